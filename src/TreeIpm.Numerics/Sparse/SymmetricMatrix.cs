namespace TreeIpm.Numerics;

/// <summary>One triangle of a sparse symmetric matrix, on a fixed pattern that holds the diagonal first.</summary>
internal sealed class SymmetricMatrix
{
    /// <summary>Where each of the given entries lies.</summary>
    private readonly int[] slots;

    /// <param name="order">The number of rows.</param>
    /// <param name="pattern">Entries of either triangle. Each stands for its mirror image too.</param>
    public SymmetricMatrix(int order, Triplets pattern)
    {
        Order = order;
        slots = new int[pattern.Count];
        List<int> rows = [.. Enumerable.Range(0, order)];
        List<int> columns = [.. rows];
        int[] lastSlot = [.. rows];
        int[] lesser = new int[slots.Length];
        for (int k = 0; k < slots.Length; k++) lesser[k] = Math.Min(pattern.Rows[k], pattern.Columns[k]);
        foreach (int k in IndexLists.Group(lesser, order).Items)
        {
            int row = Math.Max(pattern.Rows[k], pattern.Columns[k]);
            if (row != lesser[k] && columns[lastSlot[row]] != lesser[k])
            {
                lastSlot[row] = rows.Count;
                rows.Add(row);
                columns.Add(lesser[k]);
            }

            slots[k] = row == lesser[k] ? row : lastSlot[row];
        }

        Rows = [.. rows];
        Columns = [.. columns];
        Values = new double[Rows.Length];
        Set(pattern);
    }

    public int Order { get; }

    public int[] Rows { get; }

    public int[] Columns { get; }

    public double[] Values { get; }

    public Span<double> Diagonal => Values.AsSpan(0, Order);

    /// <summary>Takes entries that lie where the pattern's did, in the same order.</summary>
    public void Set(Triplets entries)
    {
        Array.Clear(Values);
        Span<double> values = entries.Values;
        for (int k = 0; k < slots.Length; k++) Values[slots[k]] += values[k];
    }

    /// <summary>residual -= Ax.</summary>
    public void SubtractProduct(ReadOnlySpan<double> x, Span<double> residual)
    {
        for (int k = 0; k < Order; k++) residual[k] -= Values[k] * x[k];
        for (int k = Order; k < Values.Length; k++)
        {
            residual[Rows[k]] -= Values[k] * x[Columns[k]];
            residual[Columns[k]] -= Values[k] * x[Rows[k]];
        }
    }
}
