namespace TreeIpm.Numerics;

/// <summary>A sparse matrix as a list of entries. Those on one place add up.</summary>
internal sealed class Triplets
{
    private const int FirstCapacity = 64;

    private int[] rows = new int[FirstCapacity];
    private int[] columns = new int[FirstCapacity];
    private double[] values = new double[FirstCapacity];

    public int Count { get; private set; }

    public Span<int> Rows => rows.AsSpan(0, Count);

    public Span<int> Columns => columns.AsSpan(0, Count);

    public Span<double> Values => values.AsSpan(0, Count);

    public void Clear() => Count = 0;

    public void Add(int row, int column, double value)
    {
        if (Count == values.Length)
        {
            Array.Resize(ref rows, 2 * Count);
            Array.Resize(ref columns, 2 * Count);
            Array.Resize(ref values, 2 * Count);
        }

        rows[Count] = row;
        columns[Count] = column;
        values[Count++] = value;
    }

    /// <summary>sums += A'y.</summary>
    public void AddTransposeProduct(ReadOnlySpan<double> y, Span<double> sums)
    {
        for (int k = 0; k < Count; k++) sums[columns[k]] += values[k] * y[rows[k]];
    }
}
