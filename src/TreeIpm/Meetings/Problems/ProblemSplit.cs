using TreeIpm.Formats;
using TreeIpm.Postsolve;

namespace TreeIpm.Meetings;

/// <summary>
/// Cuts a problem into one for each owner. An entry between two owners makes one of its indices shared, and a row that
/// no owner has all the unknowns of is shared.
/// </summary>
internal sealed class ProblemSplit
{
    private readonly Problem problem;

    /// <summary>For each vertex, its owner and then those with a copy.</summary>
    private readonly List<int>[] holders;

    /// <summary>For each owner, its blocks, and its number for each vertex or -1.</summary>
    private readonly (List<Block> Blocks, int[] Vertices)[] layouts;
    private readonly List<(Term[] Terms, double RightSide)>[] rows;

    public ProblemSplit(Problem problem, IReadOnlyList<string> owners)
    {
        if (Array.Exists(problem.Blocks, block => block.Kind == ConeKind.Hermitian))
        {
            throw new NotSupportedException("A complex problem can't be split. 'treeipm convert' makes a real one.");
        }

        this.problem = problem;
        Term[] entries =
            [.. problem.Cost.Concat(problem.Terms).Where(term => term.I != term.J).DistinctBy(term => term.Key)];
        holders = Array.ConvertAll(Partition(entries, owners.Count), part => new List<int> { part });
        CopyEnds(entries);
        layouts = [.. owners.Select((_, part) => LayOut(part))];
        rows = [.. owners.Select(_ => new List<(Term[], double)>())];
        (int Part, int Row)[][] placed = [.. Enumerable.Range(0, problem.RowCount).Select(PlaceRow)];
        Border = new Border(
            from vertex in Enumerable.Range(0, holders.Length)
            where holders[vertex].Count > 1
            select holders[vertex].Select(part => Locate(owners[part], part, vertex)),
            placed.Where(parts => parts.Length > 1).Select(parts => parts.Select(one => (owners[one.Part], one.Row)))
        );
    }

    public Border Border { get; }

    public byte[] FileOf(int part, ProblemFormat format)
    {
        var own = new Problem(
            [.. layouts[part].Blocks],
            Renumbered(problem.Cost.Where(term => HolderOf(term) == part), part),
            part == 0 ? problem.Offset : 0,
            problem.Maximize,
            IndexLists.Starts(rows[part].Select(row => row.Terms.Length)),
            [.. rows[part].SelectMany(row => row.Terms)],
            [.. rows[part].Select(row => row.RightSide)]
        );
        using var stream = new MemoryStream();
        if (format == ProblemFormat.SeDuMi) SedumiWriter.Write(own, stream);
        else ProblemFile.Write(own, format, stream);
        return stream.ToArray();
    }

    /// <summary>
    /// Each vertex's part. A cone that is no matrix stays whole. A row is a path through its unknowns.
    /// </summary>
    private int[] Partition(Term[] entries, int count)
    {
        int[] representatives = VertexSizes.Representatives(problem);
        KeyValuePair<int, int>[] nodes = [.. representatives.CountBy(first => first)];
        if (nodes.Length < count)
        {
            throw new NotSupportedException($"The problem has too few unknowns for {count} owners.");
        }

        Dictionary<int, int> numbers = nodes.Index().ToDictionary(node => node.Item.Key, node => node.Index);
        int NodeOf(int vertex) => numbers[representatives[vertex]];
        List<(int, int, double)> edges = [.. entries.Select(term => (NodeOf(term.I), NodeOf(term.J), 1.0))];
        for (int row = 0; row < problem.RowCount; row++)
        {
            int[] path = [.. problem.Row(row).ToArray().Select(term => NodeOf(term.I)).Distinct()];
            edges.AddRange(path.Zip(path.Skip(1), (a, b) => (a, b, 1.0 / (path.Length - 1))));
        }

        int[] parts = GraphPartition.Of(Array.ConvertAll(nodes, node => node.Value), edges, count);
        return [.. Enumerable.Range(0, problem.VertexCount).Select(vertex => parts[NodeOf(vertex)])];
    }

    /// <summary>Of an entry's two indices, the one with more entries at the other's owner is copied there.</summary>
    private void CopyEnds(Term[] entries)
    {
        (int Vertex, int Part) Copy(int vertex, int to) => (vertex, holders[to][0]);
        Term[] cut = Array.FindAll(entries, term => holders[term.I][0] != holders[term.J][0]);
        Dictionary<(int, int), int> uses =
            cut.SelectMany(term => new[] { Copy(term.I, term.J), Copy(term.J, term.I) })
                .CountBy(copy => copy)
                .ToDictionary();
        foreach (Term term in cut.Where(term => HolderOf(term) < 0))
        {
            (int vertex, int part) = new[] { Copy(term.I, term.J), Copy(term.J, term.I) }.MaxBy(copy => uses[copy]);
            holders[vertex].Add(part);
        }
    }

    private bool Holds(int part, Term term) => holders[term.I].Contains(part) && holders[term.J].Contains(part);

    private int HolderOf(Term term) => holders[term.I].FirstOrDefault(part => Holds(part, term), -1);

    private (List<Block>, int[]) LayOut(int part)
    {
        List<Block> blocks = [];
        int[] vertices = new int[problem.VertexCount];
        int count = 0;
        foreach (Block block in problem.Blocks)
        {
            int start = count;
            for (int v = block.Start; v < block.End; v++) vertices[v] = holders[v].Contains(part) ? count++ : -1;
            if (count > start) blocks.Add(new Block(block.Kind, start, count - start) { Powers = block.Powers });
        }

        return (blocks, vertices);
    }

    private (string, int, int) Locate(string owner, int part, int vertex)
    {
        int own = layouts[part].Vertices[vertex];
        List<Block> matrices = layouts[part].Blocks.FindAll(block => block.IsMatrix && block.Start <= own);
        return (owner, matrices.Count - 1, own - matrices[^1].Start);
    }

    /// <summary>Gives a row to its owners, and the right side to the first. Returns where it went.</summary>
    private (int Part, int Row)[] PlaceRow(int row)
    {
        Term[] terms = [.. problem.Row(row)];
        bool HoldsAll(int part) => Array.TrueForAll(terms, term => Holds(part, term));
        int whole = terms is [] ? 0 : holders[terms[0].I].FirstOrDefault(HoldsAll, -1);
        (int Part, Term[] Terms)[] pieces =
            whole >= 0 ? [(whole, terms)] : [.. terms.GroupBy(HolderOf, (part, own) => (part, own.ToArray()))];
        foreach ((int part, Term[] own) in pieces)
        {
            rows[part].Add((Renumbered(own, part), part == pieces[0].Part ? problem.RightSides[row] : 0));
        }

        return Array.ConvertAll(pieces, piece => (piece.Part, rows[piece.Part].Count - 1));
    }

    private Term[] Renumbered(IEnumerable<Term> terms, int part) =>
        [.. terms.Select(term => new Term(layouts[part].Vertices[term.I], layouts[part].Vertices[term.J], term.Value))];
}
