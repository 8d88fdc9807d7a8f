using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

// A strip is a matrix three vectors tall. Sparse matrices act on it from the right, so each of their entries is used on
// a whole column of the strip, and sparse work runs at the speed of dense work.
internal sealed unsafe partial class Kernel<T>
{
    private const int ColumnsAhead = 12;
    private const int TransposedAtOnce = 4;

    public override int StripHeight => TileRows;

    [MethodImpl(Hot)]
    public override void CopyStrip(in Dense source, in Dense target)
    {
        if (source.Columns == 0) return;
        nint fromStep = source.ColumnStride;
        nint toStep = target.ColumnStride;
        fixed (double* first = &source[0, 0], into = &target[0, 0])
        {
            double* from = first;
            double* to = into;
            for (int j = source.Columns; j > 0; j--, from += fromStep, to += toStep)
            {
                PrefetchColumn(fromStep > toStep ? from + ColumnsAhead * fromStep : to + ColumnsAhead * toStep);
                StripColumn.Load(from).Store(to);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void AddStripToLower(in Dense strip, int row, ReadOnlySpan<int> columns, in Dense matrix)
    {
        nint step = matrix.ColumnStride;
        fixed (double* source = &strip[0, 0], target = &matrix[0, 0])
        {
            for (int k = 0; k < columns.Length; k++)
            {
                double* from = source + (nint)k * strip.ColumnStride;
                if (columns[k] > row)
                {
                    for (int i = 0; i < TileRows; i++) target[columns[k] + (row + i) * step] += from[i];
                    continue;
                }

                double* to = target + row + columns[k] * step;
                PrefetchColumn(to + ColumnsAhead * step);
                (StripColumn.Load(to) + StripColumn.Load(from)).Store(to);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void MultiplySparse(
        double alpha,
        in Dense strip,
        in SparseColumns matrix,
        in Dense result,
        Into into
    )
    {
        nint step = strip.ColumnStride;
        fixed (double* source = &strip[0, 0], target = &result[0, 0], values = matrix.Values)
        fixed (int* rows = matrix.Rows, start = matrix.Start)
        {
            for (int j = 0, k = start[0]; j < result.Columns; j++)
            {
                StripColumn even = default;
                StripColumn odd = default;
                int end = start[j + 1];
                for (; k + 1 < end; k += 2)
                {
                    even = even.Plus(T.All(values[k]), StripColumn.Load(source + rows[k] * step));
                    odd = odd.Plus(T.All(values[k + 1]), StripColumn.Load(source + rows[k + 1] * step));
                }

                if (k < end) even = even.Plus(T.All(values[k]), StripColumn.Load(source + rows[k] * step));
                k = end;
                double* column = target + (nint)j * result.ColumnStride;
                StripColumn earlier = into == Into.Add ? StripColumn.Load(column) : default;
                earlier.Plus(T.All(alpha), even + odd).Store(column);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void GatherPairs(in Dense pairs, in SparseTriangles matrices, int first, in Dense result)
    {
        nint step = pairs.ColumnStride;
        nint height = pairs.Rows;
        fixed (double* source = &pairs[0, 0], target = &result[0, 0], values = matrices.Values)
        fixed (int* rows = matrices.Rows, columns = matrices.Columns, start = &matrices.Start[first])
        {
            for (int s = 0, k = start[0]; s < result.Columns; s++)
            {
                StripColumn total = default;
                for (int end = start[s + 1]; k < end; k++)
                {
                    double* i = source + rows[k] * step;
                    double* j = source + columns[k] * step;
                    StripColumn one = default;
                    StripColumn other = default;
                    for (double* last = i + height; i < last; i += 2 * TileRows, j += 2 * TileRows)
                    {
                        one = one.PlusProduct(i, j + TileRows);
                        other = other.PlusProduct(j, i + TileRows);
                    }

                    total = total.Plus(T.All(values[k]), one + other);
                }

                total.Store(target + (nint)s * result.ColumnStride);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void Transpose(in Dense source, in Dense target, Into into = Into.Replace)
    {
        if (source.Rows == 0 || source.Columns == 0) return;
        nint fromStep = source.ColumnStride;
        nint toStep = target.ColumnStride;
        int wholeRows = Avx.IsSupported ? source.Rows & -TransposedAtOnce : 0;
        int wholeColumns = source.Columns & -TransposedAtOnce;
        bool add = into == Into.Add;
        fixed (double* from = &source[0, 0], to = &target[0, 0])
        {
            // The longer side is the outer loop, so that the shorter one's cache lines are used whole.
            if (source.Rows < source.Columns)
            {
                for (int j = 0; j < wholeColumns; j += TransposedAtOnce)
                {
                    for (int i = 0; i < wholeRows; i += TransposedAtOnce)
                    {
                        TransposeSquare(from + i + j * fromStep, fromStep, to + j + i * toStep, toStep, add);
                    }
                }
            }
            else
            {
                for (int i = 0; i < wholeRows; i += TransposedAtOnce)
                {
                    for (int j = 0; j < wholeColumns; j += TransposedAtOnce)
                    {
                        TransposeSquare(from + i + j * fromStep, fromStep, to + j + i * toStep, toStep, add);
                    }
                }
            }

            for (int j = wholeRows == source.Rows ? wholeColumns : 0; j < source.Columns; j++)
            {
                for (int i = j < wholeColumns ? wholeRows : 0; i < source.Rows; i++)
                {
                    double* entry = to + j + i * toStep;
                    *entry = from[i + j * fromStep] + (add ? *entry : 0);
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private static void TransposeSquare(double* from, nint fromStep, double* to, nint toStep, bool add)
    {
        const byte LowHalves = 0x20;
        const byte HighHalves = 0x31;
        Vector256<double> a = Vector256.Load(from);
        Vector256<double> b = Vector256.Load(from + fromStep);
        Vector256<double> c = Vector256.Load(from + 2 * fromStep);
        Vector256<double> d = Vector256.Load(from + 3 * fromStep);
        Vector256<double> evenAB = Avx.UnpackLow(a, b);
        Vector256<double> oddAB = Avx.UnpackHigh(a, b);
        Vector256<double> evenCD = Avx.UnpackLow(c, d);
        Vector256<double> oddCD = Avx.UnpackHigh(c, d);
        PutRow(Avx.Permute2x128(evenAB, evenCD, LowHalves), to, add);
        PutRow(Avx.Permute2x128(oddAB, oddCD, LowHalves), to + toStep, add);
        PutRow(Avx.Permute2x128(evenAB, evenCD, HighHalves), to + 2 * toStep, add);
        PutRow(Avx.Permute2x128(oddAB, oddCD, HighHalves), to + 3 * toStep, add);
    }

    [MethodImpl(Inline)]
    private static void PutRow(Vector256<double> row, double* to, bool add) =>
        (add ? row + Vector256.Load(to) : row).Store(to);

    [MethodImpl(Inline)]
    private static void PrefetchColumn(double* column)
    {
        Prefetch(column);
        if (IsWide) Prefetch(column + T.Count);
        Prefetch(column + TileRows - 1);
    }

    /// <summary>A column of a strip, in registers.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct StripColumn(T top, T middle, T bottom)
    {
        private readonly T top = top;
        private readonly T middle = middle;
        private readonly T bottom = bottom;

        [MethodImpl(Inline)]
        public static StripColumn operator +(StripColumn a, StripColumn b) =>
            new(a.top + b.top, a.middle + b.middle, a.bottom + b.bottom);

        [MethodImpl(Inline)]
        public static StripColumn Load(double* from) =>
            new(T.Load(from), T.Load(from + T.Count), T.Load(from + 2 * T.Count));

        [MethodImpl(Inline)]
        public StripColumn Times(double factor)
        {
            T all = T.All(factor);
            return new(all * top, all * middle, all * bottom);
        }

        [MethodImpl(Inline)]
        public StripColumn Plus(T factor, StripColumn x) =>
            new(T.Fma(factor, x.top, top), T.Fma(factor, x.middle, middle), T.Fma(factor, x.bottom, bottom));

        [MethodImpl(Inline)]
        public StripColumn Minus(T factor, StripColumn x) =>
            new(T.Fnma(factor, x.top, top), T.Fnma(factor, x.middle, middle), T.Fnma(factor, x.bottom, bottom));

        /// <summary>Adds the entrywise product of two columns.</summary>
        [MethodImpl(Inline)]
        public StripColumn PlusProduct(double* x, double* y) =>
            new(
                T.Fma(T.Load(x), T.Load(y), top),
                T.Fma(T.Load(x + T.Count), T.Load(y + T.Count), middle),
                T.Fma(T.Load(x + 2 * T.Count), T.Load(y + 2 * T.Count), bottom)
            );

        [MethodImpl(Inline)]
        public void Store(double* to)
        {
            top.Store(to);
            middle.Store(to + T.Count);
            bottom.Store(to + 2 * T.Count);
        }
    }
}
