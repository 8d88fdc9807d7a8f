using System.Numerics;
using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics.Extended;

/// <summary>
/// A square matrix of double-doubles by columns, with the high and the low parts apart. All its products are made of
/// one vector kernel.
/// </summary>
internal sealed class DoubleDoubleMatrix
{
    private const int ColumnsBetweenPolls = 32;

    private readonly double[] high;
    private readonly double[] low;

    /// <summary>Columns are padded to whole vectors, so the kernel has no remainder.</summary>
    private readonly int stride;

    public DoubleDoubleMatrix(int order)
    {
        Order = order;
        stride = (order + Vector<double>.Count - 1) / Vector<double>.Count * Vector<double>.Count;
        high = new double[checked(stride * order)];
        low = new double[high.Length];
    }

    public int Order { get; }

    public DoubleDouble this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(high[column * stride + row], low[column * stride + row]);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        set => (high[column * stride + row], low[column * stride + row]) = value;
    }

    public void Clear()
    {
        Array.Clear(high);
        Array.Clear(low);
    }

    public void ClearColumn(int column)
    {
        Array.Clear(high, column * stride, stride);
        Array.Clear(low, column * stride, stride);
    }

    public void CopyFrom(DoubleDoubleMatrix other)
    {
        other.high.CopyTo(high, 0);
        other.low.CopyTo(low, 0);
    }

    /// <summary>Adds a multiple of another matrix's column to a column. Rows above the first may be skipped.</summary>
    public void AddColumn(int column, DoubleDouble factor, DoubleDoubleMatrix source, int from, int firstRow = 0)
    {
        int skipped = firstRow - firstRow % Vector<double>.Count;
        Column(column, skipped).AddScaled(factor, source.Column(from, skipped));
    }

    public void AddScaled(DoubleDouble factor, DoubleDoubleMatrix other)
    {
        for (int j = 0; j < Order; j++) AddColumn(j, factor, other, j);
    }

    /// <summary>Sets this to AB, or to AB'. Zeros of B are skipped.</summary>
    public void SetProduct(DoubleDoubleMatrix a, DoubleDoubleMatrix b, bool transposeB = false)
    {
        Clear();
        for (int j = 0; j < Order; j++)
        {
            if (j % ColumnsBetweenPolls == ColumnsBetweenPolls - 1) Budget.Poll();
            for (int k = 0; k < Order; k++)
            {
                DoubleDouble factor = transposeB ? b[j, k] : b[k, j];
                if (factor.High != 0) AddColumn(j, factor, a, k);
            }
        }
    }

    /// <summary>A = (A + A') / 2.</summary>
    public void Symmetrise()
    {
        for (int j = 0; j < Order; j++)
        {
            for (int i = j + 1; i < Order; i++) this[i, j] = this[j, i] = 0.5 * (this[i, j] + this[j, i]);
        }
    }

    public void Transpose()
    {
        for (int j = 0; j < Order; j++)
        {
            for (int i = j + 1; i < Order; i++) (this[i, j], this[j, i]) = (this[j, i], this[i, j]);
        }
    }

    /// <summary>Replaces a lower triangle by its Cholesky factor, with zeros above it.</summary>
    /// <param name="accept">
    /// Is given each column, its pivot and its diagonal entry, and returns the pivot to use.
    /// </param>
    /// <returns>False if a pivot is not positive.</returns>
    public bool TryCholesky(Func<int, DoubleDouble, double, DoubleDouble>? accept = null)
    {
        for (int j = 0; j < Order; j++)
        {
            if (j % ColumnsBetweenPolls == ColumnsBetweenPolls - 1) Budget.Poll();
            double diagonal = this[j, j].High;
            for (int k = 0; k < j; k++)
            {
                if (this[j, k].High != 0) AddColumn(j, -this[j, k], this, k, firstRow: j);
            }

            DoubleDouble pivot = accept?.Invoke(j, this[j, j], diagonal) ?? this[j, j];
            if (!(pivot.High > 0)) return false;
            DoubleDouble root = DoubleDouble.Sqrt(pivot);
            DoubleDouble inverse = 1 / root;
            for (int i = 0; i < Order; i++) this[i, j] = i > j ? inverse * this[i, j] : i == j ? root : 0;
        }

        return true;
    }

    /// <summary>Sets this to L⁻¹, for a lower triangular L.</summary>
    public void SetInverse(DoubleDoubleMatrix lower)
    {
        Clear();
        for (int j = 0; j < Order; j++)
        {
            this[j, j] = 1;
            for (int k = j; k < Order; k++)
            {
                DoubleDouble solved = this[k, j] / lower[k, k];
                AddColumn(j, -solved, lower, k, firstRow: k);
                this[k, j] = solved;
            }
        }
    }

    /// <summary>Solves LL'x = b in place, where this is L.</summary>
    public void Solve(Span<DoubleDouble> x)
    {
        for (int j = 0; j < Order; j++)
        {
            x[j] /= this[j, j];
            for (int i = j + 1; i < Order; i++) x[i] -= this[i, j] * x[j];
        }

        for (int j = Order - 1; j >= 0; j--)
        {
            for (int i = j + 1; i < Order; i++) x[j] -= this[i, j] * x[i];
            x[j] /= this[j, j];
        }
    }

    private DoubleDoubleSpan Column(int column, int firstRow) =>
        new DoubleDoubleSpan(high, low).Slice(column * stride + firstRow, stride - firstRow);
}
