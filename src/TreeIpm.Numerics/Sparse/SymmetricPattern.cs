using CliqueTrees;

namespace TreeIpm.Numerics;

/// <summary>
/// Both triangles of a sparse symmetric matrix, by columns. Each column has its diagonal first, and its other rows
/// ascend. The place of an entry is its slot.
/// </summary>
internal sealed class SymmetricPattern
{
    /// <param name="order">The number of rows.</param>
    /// <param name="ends">Each entry's row and column, from either triangle. Entries may repeat.</param>
    public SymmetricPattern(int order, ReadOnlySpan<int> ends)
    {
        var graph = new IndexGraph(order, ends);
        Start = new int[order + 1];
        Rows = new int[order + 2 * graph.EdgeCount];
        for (int j = 0; j < order; j++)
        {
            Span<int> others = Rows.AsSpan(Start[j] + 1, graph[j].Length);
            Rows[Start[j]] = j;
            graph[j].CopyTo(others);
            others.Sort();
            Start[j + 1] = Start[j] + 1 + others.Length;
        }
    }

    public int[] Start { get; }

    public int[] Rows { get; }

    public int Order => Start.Length - 1;

    public int Count => Rows.Length;

    /// <summary>An entry's slot, or a negative number if it has none.</summary>
    public int Find(int row, int column)
    {
        int first = Start[column];
        return row == column ? first : Array.BinarySearch(Rows, first + 1, Start[column + 1] - first - 1, row);
    }

    /// <summary>Adds to an entry and to its mirror image.</summary>
    public void Add(int row, int column, double value, double[] values)
    {
        values[Find(row, column)] += value;
        if (row != column) values[Find(column, row)] += value;
    }

    public SparseColumns With(double[] values) => new(Start, Rows, values);
}
