using System.Runtime.CompilerServices;

namespace TreeIpm.Symbolic;

/// <summary>
/// Numbers the entries that some cone holds, column by column in the order of elimination. Off the diagonal of a
/// Hermitian matrix an entry has two numbers: its real part, then its imaginary part.
/// </summary>
internal sealed class Pattern
{
    private readonly int[] rank;
    private readonly int[] columnStart;
    private readonly ConeShape[] cones = [];
    private int[]? rows;
    private IndexLists? slots;
    private IndexLists? holders;

    public Pattern(Decomposition decomposition)
    {
        cones = decomposition.Cones;
        int count = decomposition.RankCount;
        rank = decomposition.Rank;
        columnStart = new int[count + 1];
        VertexOf = new int[count];
        for (int v = 0; v < rank.Length; v++)
        {
            if (rank[v] >= 0) VertexOf[rank[v]] = v;
        }

        (rows, slots) = Number();
        Count = columnStart[^1];
        holders = slots.Transpose(Count);
    }

    /// <summary>
    /// The entries that the data have, in the problem's own order. There are no cones, and no caches.
    /// </summary>
    public Pattern(Problem problem)
    {
        CliqueTrees.IndexGraph graph = DataGraph.Of(problem);
        bool[] touched = Decomposition.Touched(problem);
        ConeKind[] kinds = RealEmbedding.Kinds(problem);
        VertexOf = [.. Enumerable.Range(0, touched.Length).Where(v => touched[v])];
        rank = [.. Enumerable.Repeat(-1, touched.Length)];
        foreach ((int column, int v) in VertexOf.Index()) rank[v] = column;
        columnStart = new int[VertexOf.Length + 1];
        List<int> ranks = [];
        foreach ((int column, int v) in VertexOf.Index())
        {
            ranks.Add(column);
            foreach (int later in graph[v])
            {
                for (int part = 0; later > v && part < RealEmbedding.Width(kinds[v]); part++) ranks.Add(rank[later]);
            }

            System.Runtime.InteropServices.CollectionsMarshal.AsSpan(ranks)[columnStart[column]..].Sort();
            columnStart[column + 1] = ranks.Count;
        }

        rows = [.. ranks];
        Count = rows.Length;
    }

    public int Count { get; }

    /// <summary>The entries of each cone, slot by slot.</summary>
    public IndexLists Slots => slots ?? NumberAgain().Slots;

    /// <summary>The cones that hold each entry, ascending.</summary>
    public IndexLists Holders => holders ??= Slots.Transpose(Count);

    /// <summary>The vertex of each rank.</summary>
    public int[] VertexOf { get; }

    private int[] Rows => rows ?? NumberAgain().Rows;

    /// <inheritdoc cref="SymbolicFactorization.ReleaseCaches"/>
    public void ReleaseCaches() => (rows, slots, holders) = (null, null, null);

    /// <summary>Rebuilds the released caches, so that several threads may then look up entries.</summary>
    public void Restore()
    {
        if (rows is null) NumberAgain();
    }

    /// <summary>The entries in the column of a rank. The first is the diagonal.</summary>
    public (int From, int To) Column(int column) => (columnStart[column], columnStart[column + 1]);

    public (int From, int To) ColumnOfVertex(int vertex) => rank[vertex] < 0 ? (0, 0) : Column(rank[vertex]);

    /// <summary>The vertex of an entry's row.</summary>
    public int RowVertex(int entry) => VertexOf[Rows[entry]];

    /// <summary>
    /// Each entry, with a term on its unknown whose coefficient is 1, or -1 where it is held mirrored.
    /// </summary>
    public IEnumerable<(int Entry, Term Unit)> Unknowns() => Unknowns(0, VertexOf.Length);

    /// <summary>Those in a range of columns.</summary>
    public IEnumerable<(int Entry, Term Unit)> Unknowns(int first, int last)
    {
        foreach (int column in new ArraySegment<int>(VertexOf, first, last - first))
        {
            (int from, int to) = ColumnOfVertex(column);
            for (int entry = from; entry < to; entry++)
            {
                int row = RowVertex(entry);
                bool isImaginary = entry > from && Rows[entry - 1] == Rows[entry];
                (int low, int high) = (Math.Min(row, column), Math.Max(row, column));
                yield return (entry, isImaginary ? new Term(low, high, row > column ? 1 : -1) : new Term(high, low, 1));
            }
        }
    }

    /// <summary>The first cone that holds both of two entries, or -1.</summary>
    public int Holder(int entry, int other)
    {
        if (Holders.Length(entry) > Holders.Length(other)) (entry, other) = (other, entry);
        foreach (int cone in Holders[entry])
        {
            if (Holders[other].BinarySearch(cone) >= 0) return cone;
        }

        return -1;
    }

    public bool IsDiagonal(int entry) => columnStart[Rows[entry]] == entry;

    public int Diagonal(int vertex) => rank[vertex] < 0 ? -1 : columnStart[rank[vertex]];

    /// <summary>
    /// The entry of a term's unknown, or -1. The sign is -1 for an imaginary part that is held as its mirror image.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(in Term term, out double sign)
    {
        sign = 1;
        return term.I == term.J ? Diagonal(term.I) : FindOffDiagonal(term, out sign);
    }

    private int FindOffDiagonal(in Term term, out double sign)
    {
        int i = rank[term.I];
        int j = rank[term.J];
        int row = Math.Max(i, j);
        int column = Math.Min(i, j);
        sign = term.I < term.J && j < i ? -1 : 1;
        if (column < 0) return -1;
        int[] ranks = Rows;
        int low = columnStart[column];
        int end = columnStart[column + 1];
        for (int high = end; low < high;)
        {
            int middle = (low + high) >>> 1;
            if (ranks[middle] < row) low = middle + 1;
            else high = middle;
        }

        if (term.I < term.J) low++;
        return low < end && ranks[low] == row ? low : -1;
    }

    /// <summary>Each entry's row, and each cone's entries. It writes the same column starts every time.</summary>
    private (int[] Rows, IndexLists Slots) Number()
    {
        int[] memberStart = new int[cones.Length + 1];
        int[] slotStart = new int[cones.Length + 1];
        for (int c = 0; c < cones.Length; c++)
        {
            memberStart[c + 1] = memberStart[c] + cones[c].Vertices.Length;
            slotStart[c + 1] = slotStart[c] + (int)cones[c].SlotCount;
        }

        var members = new IndexLists(memberStart, new int[memberStart[^1]]);
        for (int c = 0; c < cones.Length; c++)
        {
            for (int k = 0; k < cones[c].Vertices.Length; k++)
            {
                members[c][k] = rank[cones[c].Vertices[k]];
            }
        }

        var entries = new IndexLists(slotStart, GC.AllocateUninitializedArray<int>(slotStart[^1]));
        int[] ranks = GC.AllocateUninitializedArray<int>(slotStart[^1]);
        NumberColumns(members, ranks, entries);
        return (ranks, entries);
    }

    private (int[] Rows, IndexLists Slots) NumberAgain()
    {
        using Budget.Scope suspended = Budget.Suspend();
        (int[] ranks, IndexLists entries) = Number();
        (rows, slots) = (ranks, entries);
        return (ranks, entries);
    }

    private void NumberColumns(IndexLists members, int[] rowOf, IndexLists entries)
    {
        IndexLists conesAt = members.Transpose(VertexOf.Length);
        int[] place = new int[VertexOf.Length];
        int[] seenBy = new int[VertexOf.Length];
        int[] below = new int[VertexOf.Length];
        int[] filled = (int[])entries.Start.Clone();
        int[] columnsDone = new int[cones.Length];
        int count = 0;
        for (int column = 0; column < VertexOf.Length; column++)
        {
            Budget.Poll();
            if (conesAt[column] is [int only] && cones[only].IsMatrix)
            {
                count = NumberUnshared(cones[only], members[only], columnsDone[only]++, rowOf, count);
                columnStart[column + 1] = count;
                for (int entry = columnStart[column]; entry < count; entry++) entries.Items[filled[only]++] = entry;
                continue;
            }

            int length = 0;
            int width = 1;
            foreach (int c in conesAt[column])
            {
                if (!cones[c].IsMatrix) continue;
                width = cones[c].Kind == ConeKind.Hermitian ? 2 : 1;
                foreach (int row in members[c][++columnsDone[c]..])
                {
                    if (seenBy[row] != column + 1) below[length++] = row;
                    seenBy[row] = column + 1;
                }
            }

            if (conesAt.Length(column) > 1) Array.Sort(below, 0, length);
            rowOf[count++] = column;
            foreach (int row in below.AsSpan(0, length))
            {
                place[row] = count;
                for (int part = 0; part < width; part++) rowOf[count++] = row;
            }

            columnStart[column + 1] = count;
            foreach (int c in conesAt[column])
            {
                entries.Items[cones[c].IsMatrix ? filled[c]++ : filled[c] + members[c].IndexOf(column)] = columnStart[
                    column
                ];
                foreach (int row in cones[c].IsMatrix ? members[c][columnsDone[c]..] : [])
                {
                    for (int part = 0; part < width; part++)
                    {
                        entries.Items[filled[c]++] = place[row] + part;
                    }
                }
            }
        }
    }

    /// <summary>Numbers a column that one matrix cone alone holds, and returns the new count of entries.</summary>
    private static int NumberUnshared(ConeShape cone, ReadOnlySpan<int> ranks, int column, int[] rowOf, int count)
    {
        ReadOnlySpan<int> below = cone.Sparsity is null ? ranks[(column + 1)..] : cone.Sparsity.RowsOf(column)[1..];
        int offset = cone.Sparsity is null ? 0 : ranks[0];
        rowOf[count++] = ranks[column];
        foreach (int row in below)
        {
            rowOf[count++] = offset + row;
            if (cone.Kind == ConeKind.Hermitian) rowOf[count++] = offset + row;
        }

        return count;
    }
}
