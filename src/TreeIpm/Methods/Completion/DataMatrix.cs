namespace TreeIpm.Methods.Completion;

/// <summary>
/// A symmetric matrix that is zero outside the entries that the data touch, as ΔS is. It is held sparse or dense,
/// whichever multiplies faster for its present values.
/// </summary>
internal sealed class DataMatrix
{
    /// <summary>With more than this share of nonzeros, the dense product is the faster.</summary>
    private const double DenseShare = 0.35;

    private readonly ChordalPattern pattern;
    private readonly Support support;
    private readonly SparseColumns sparse;
    private readonly Dense dense;
    private bool isDense;

    public DataMatrix(ChordalPattern pattern, Support support, Storage storage)
    {
        this.pattern = pattern;
        this.support = support;
        int n = pattern.Order;
        int most = Math.Min(2 * support.Entries.Length, MostSparse);
        sparse = new SparseColumns(new int[n + 2], new int[most], new double[most]);
        if (2 * support.Entries.Length > MostSparse) dense = storage.Zeros(n, n);
    }

    private int MostSparse => (int)Math.Min(Array.MaxLength, DenseShare * pattern.Order * pattern.Order);

    /// <summary>Takes the matrix from its entries on the pattern.</summary>
    public void Set(ReadOnlySpan<double> entries)
    {
        int nonzeros = 0;
        foreach (int entry in support.Entries) nonzeros += entries[entry] != 0 ? 2 : 0;
        isDense = nonzeros > MostSparse;
        if (isDense) SetDense(entries);
        else SetSparse(entries);
    }

    /// <summary>Puts α times a strip's product with the matrix into another strip.</summary>
    public void Multiply(double alpha, in Dense strip, in Dense result, Into into)
    {
        if (isDense) Kernel.Best.Multiply(alpha, strip, dense, result, into);
        else Kernel.Best.MultiplySparse(alpha, strip, sparse, result, into);
    }

    public void Multiply(ReadOnlySpan<double> x, Span<double> result)
    {
        if (isDense)
        {
            Kernel.Best.MultiplySymmetric(dense, x, result);
            return;
        }

        result.Clear();
        sparse.AddTransposeProduct(1, x, result);
    }

    private void SetDense(ReadOnlySpan<double> entries)
    {
        for (int j = 0; j < pattern.Order; j++)
        {
            Span<double> column = dense.Column(j);
            ReadOnlySpan<int> rows = pattern.RowsOf(j);
            ReadOnlySpan<double> values = entries.Slice(pattern.ColumnStart[j], rows.Length);
            if (rows.Length == column.Length - j)
            {
                values.CopyTo(column[j..]);
                continue;
            }

            for (int k = 0; k < rows.Length; k++) column[rows[k]] = values[k];
        }

        dense.Mirror();
    }

    /// <summary>A counting sort, in which each column's start moves one place down as the column fills.</summary>
    private void SetSparse(ReadOnlySpan<double> entries)
    {
        (int[] start, int[] rows, double[] values) = sparse;
        Array.Clear(start);
        for (int k = 0; k < support.Entries.Length; k++)
        {
            if (entries[support.Entries[k]] == 0) continue;
            start[support.Columns[k] + 2]++;
            if (support.Rows[k] != support.Columns[k]) start[support.Rows[k] + 2]++;
        }

        for (int j = 2; j < start.Length; j++) start[j] += start[j - 1];
        for (int k = 0; k < support.Entries.Length; k++)
        {
            double value = entries[support.Entries[k]];
            if (value == 0) continue;
            Append(support.Rows[k], support.Columns[k], value);
            if (support.Rows[k] != support.Columns[k]) Append(support.Columns[k], support.Rows[k], value);
        }

        void Append(int row, int column, double value)
        {
            int at = start[column + 1]++;
            rows[at] = row;
            values[at] = value;
        }
    }
}
