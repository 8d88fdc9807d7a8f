using System.Runtime.InteropServices;
using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>The sparsity graph of all matrix variables of one kind.</summary>
internal sealed class MatrixGroup
{
    private const int RecentEdges = 1 << 18;
    private const int ColumnSpread = 61;

    private MatrixGroup(Problem problem, List<Block> blocks, bool[] touched, EliminationRule? rule)
    {
        Kind = blocks[0].Kind;
        int[] local = new int[problem.VertexCount];
        local.AsSpan().Fill(-1);
        List<int> vertices = [];
        List<int> ends = [];
        foreach (Block block in blocks)
        {
            foreach (int[] set in block.Sets ?? [])
            {
                foreach (int index in set) touched[block.Start + index] = true;
            }

            for (int v = block.Start; v < block.End; v++)
            {
                if (!touched[v]) continue;
                local[v] = vertices.Count;
                vertices.Add(v);
            }

            foreach (int[] set in block.Sets ?? [])
            {
                Sets.Add(Array.ConvertAll(set, index => local[block.Start + index]));
            }
        }

        foreach (int[] set in Sets)
        {
            for (int i = 0; i < set.Length; i++)
            {
                for (int j = 0; j < i; j++) ends.AddRange(set[i], set[j]);
            }
        }

        Local = local;
        if (blocks[0].Sets is null)
        {
            AddEdges(problem.Cost, ends);
            AddEdges(problem.Terms, ends);
        }

        Vertices = vertices.ToArray();
        Graph = new IndexGraph(vertices.Count, CollectionsMarshal.AsSpan(ends), Budget.Poll);
        int[]? settled = rule is null ? PerfectElimination.Order(Graph) : Chordal.Order(Graph, rule.Value);
        IsOrderSettled = settled is not null;
        FirstCliques = CliqueForest.Eliminate(Graph, settled ?? MinimumDegree.Order(Graph));
    }

    public ConeKind Kind { get; }

    /// <summary>The problem's vertex for each of the graph's. Those that nothing touches are left out.</summary>
    public int[] Vertices { get; }

    /// <summary>The graph's vertex for each of the problem's, or -1.</summary>
    public int[] Local { get; }

    public IndexGraph Graph { get; }

    /// <summary>The user's index sets, on the graph's vertices. They are the cones, and may not be enlarged.</summary>
    public List<int[]> Sets { get; } = [];

    /// <summary>The maximal cliques under the cheapest ordering to find.</summary>
    public CliqueForest FirstCliques { get; }

    /// <summary>Whether that ordering has no fill, or was asked for.</summary>
    public bool IsOrderSettled { get; }

    public static List<MatrixGroup> Find(Problem problem, bool[] touched, EliminationRule? rule)
    {
        List<MatrixGroup> groups = [];
        for (int sort = 0; sort < 4; sort++)
        {
            ConeKind kind = sort < 2 ? ConeKind.Symmetric : ConeKind.Hermitian;
            bool coupled = sort % 2 == 1;
            List<Block> blocks = [];
            foreach (Block block in problem.Blocks)
            {
                if (block.Kind == kind && block.Sets is not null == coupled) blocks.Add(block);
            }

            if (blocks.Count > 0) groups.Add(new MatrixGroup(problem, blocks, touched, rule));
        }

        return groups;
    }

    /// <summary>Each connected part as one clique. Index sets stay as they are.</summary>
    public CliqueForest Whole(CliqueForest forest) =>
        Sets.Count > 0 ? forest : forest.Contract(Array.ConvertAll(forest.Parents, parent => parent >= 0));

    private void AddEdges(ReadOnlySpan<Term> terms, List<int> ends)
    {
        // Rows often repeat one pattern. A table of recent edges keeps most repeats out of the list.
        int wanted = (int)System.Numerics.BitOperations.RoundUpToPowerOf2((uint)terms.Length + 1);
        long[] recent = new long[Math.Min(RecentEdges, wanted)];
        foreach (Term term in terms)
        {
            if (term.I == term.J || Local[term.I] < 0) continue;
            ref long seen = ref recent[(term.J * ColumnSpread + term.I) & (recent.Length - 1)];
            if (seen == term.Key) continue;
            seen = term.Key;
            ends.Add(Local[term.I]);
            ends.Add(Local[term.J]);
        }
    }
}
