namespace TreeIpm.Numerics;

/// <summary>
/// The lower triangle of a symmetric matrix on a chordal graph, numbered column by column in a perfect order of
/// elimination.
/// </summary>
internal sealed class ChordalPattern : SupernodeTree
{
    private IndexLists? separatorEntries;

    /// <inheritdoc/>
    public ChordalPattern(IndexLists members, int[] firstOwn)
        : base(members, firstOwn)
    {
        ColumnStart = new int[Order + 1];
        for (int j = 0; j < Order; j++) ColumnStart[j + 1] = checked(ColumnStart[j] + RowsOf(j).Length);
    }

    /// <summary>Each column's first entry, which is its diagonal.</summary>
    public int[] ColumnStart { get; }

    /// <summary>The number of entries.</summary>
    public int Count => ColumnStart[^1];

    /// <summary>For each clique, the entries among the indices that it shares with its parent, by columns.</summary>
    public IndexLists SeparatorEntries => separatorEntries ??= FindSeparatorEntries();

    public int EntryOf(int row, int column) => ColumnStart[column] + RowsOf(column).BinarySearch(row);

    /// <summary>The pattern with each index i replaced by 2i and 2i + 1.</summary>
    public ChordalPattern Doubled()
    {
        int[] items = new int[2 * Members.AllItems.Length];
        for (int k = 0; k < items.Length; k++) items[k] = 2 * Members.Items[k / 2] + k % 2;
        var members = new IndexLists(Array.ConvertAll(Members.Start, start => 2 * start), items);
        return new ChordalPattern(members, Array.ConvertAll(FirstOwn, first => 2 * first));
    }

    /// <summary>Writes the lower triangle of a clique's submatrix, with the order of its indices reversed.</summary>
    public void GatherReversed(int clique, ReadOnlySpan<double> entries, in Dense matrix)
    {
        int size = matrix.Rows;
        int own = OwnCount(clique);
        int shared = size - own;
        ReadOnlySpan<int> separator = SeparatorEntries[clique];
        for (int j = 0; j < shared; j++)
        {
            // Column j holds what was row shared - 1 - j of the separator, from its diagonal leftwards.
            Span<double> column = matrix.Column(j);
            int at = separator.Length - (j + 1) * (j + 2) / 2;
            for (int i = j; i < shared; i++)
            {
                column[i] = entries[separator[at]];
                at -= i + 1;
            }
        }

        ReadOnlySpan<int> starts = ColumnStart.AsSpan(FirstOwn[clique], own);
        for (int j = 0; j < size; j++)
        {
            Span<double> column = matrix.Column(j);
            for (int i = Math.Max(j, shared); i < size; i++) column[i] = entries[starts[size - 1 - i] + i - j];
        }
    }

    private IndexLists FindSeparatorEntries()
    {
        int[] start = new int[CliqueCount + 1];
        for (int clique = 0; clique < CliqueCount; clique++)
        {
            int size = Separator(clique).Length;
            start[clique + 1] = checked(start[clique] + size * (size + 1) / 2);
        }

        int[] entries = new int[start[^1]];
        for (int clique = 0, used = 0; clique < CliqueCount; clique++)
        {
            ReadOnlySpan<int> separator = Separator(clique);
            for (int j = 0; j < separator.Length; j++)
            {
                ReadOnlySpan<int> rows = RowsOf(separator[j]);
                int at = 0;
                foreach (int row in separator[j..])
                {
                    while (rows[at] < row) at++;
                    entries[used++] = ColumnStart[separator[j]] + at;
                }
            }
        }

        return new IndexLists(start, entries);
    }

    /// <summary>The pattern of one connected part.</summary>
    /// <param name="cliques">Its cliques, children first.</param>
    /// <param name="placeOf">Each vertex's place among the part's, in the order of elimination.</param>
    /// <param name="ownCounts">How many of each clique's vertices its parent lacks.</param>
    public static ChordalPattern Of(ReadOnlySpan<int[]> cliques, Func<int, int> placeOf, ReadOnlySpan<int> ownCounts)
    {
        int[] start = new int[cliques.Length + 1];
        int[] firstOwn = new int[cliques.Length + 1];
        for (int k = 0; k < cliques.Length; k++)
        {
            start[k + 1] = start[k] + cliques[k].Length;
            firstOwn[k + 1] = firstOwn[k] + ownCounts[k];
        }

        var members = new IndexLists(start, new int[start[^1]]);
        for (int k = 0; k < cliques.Length; k++)
        {
            for (int i = 0; i < cliques[k].Length; i++) members[k][i] = placeOf(cliques[k][i]);
            members[k].Sort();
        }

        return new ChordalPattern(members, firstOwn);
    }
}
