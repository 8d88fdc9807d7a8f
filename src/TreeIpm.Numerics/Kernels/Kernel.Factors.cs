using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// A short, wide matrix against a sparse one. Its columns are read in no order, so they are prefetched.
internal sealed unsafe partial class Kernel<T>
{
    /// <summary>A matrix of fewer numbers stays in a core's own caches.</summary>
    private const long CachedNumbers = 1 << 16;

    /// <summary>How many numbers ahead the columns are prefetched.</summary>
    private const int NumbersAhead = 512;

    [MethodImpl(Hot)]
    public override void MultiplyColumns(
        in Dense factor,
        in SparseColumns matrix,
        int from,
        int to,
        in Dense result,
        Into into
    )
    {
        fixed (double* first = &factor[0, 0], target = &result[0, 0], values = matrix.Values)
        fixed (int* rows = matrix.Rows)
        {
            var source = new ColumnSource(first, factor, rows, matrix.Start[^1]);
            for (int j = from; j < to; j++)
            {
                double* column = target + (nint)j * result.ColumnStride;
                source.Combine(values, matrix.Start[j], matrix.Start[j + 1], column, into == Into.Add);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SampleProduct(in Dense left, in Dense right, in SparseColumns matrix, int from, int to)
    {
        fixed (double* first = &left[0, 0], others = &right[0, 0], values = matrix.Values)
        fixed (int* rows = matrix.Rows)
        {
            var source = new ColumnSource(first, left, rows, matrix.Start[^1]);
            for (int j = from; j < to; j++)
            {
                double* column = others + (nint)j * right.ColumnStride;
                int end = matrix.Start[j + 1];
                source.PrefetchAfter(matrix.Start[j], end);
                for (int k = matrix.Start[j]; k < end; k++) values[k] = Dot(source.Column(k), column, left.Rows);
            }
        }
    }

    [MethodImpl(Hot)]
    public override double Relax(
        in Dense factor,
        in SparseColumns matrix,
        Range columns,
        int width,
        double omega,
        Span<double> multipliers
    )
    {
        int length = width * factor.Rows;
        double residual = 0;
        using var scratch = new Scratch();
        fixed (double* first = &factor[0, 0], values = matrix.Values, h = scratch.Vector(length))
        fixed (int* rows = matrix.Rows)
        {
            var source = new ColumnSource(first, factor, rows, matrix.Start[^1]);
            for (int j = columns.Start.Value; j < columns.End.Value; j += width)
            {
                for (int part = 0; part < width; part++)
                {
                    int afterDiagonal = matrix.Start[j + part] + 1;
                    source.Combine(values, afterDiagonal, matrix.Start[j + part + 1], h + part * factor.Rows, false);
                }

                double* u = first + (nint)j * factor.Rows;

                // Taking ‖u‖ as exactly 1 would let its rounding grow from sweep to sweep.
                double square = Dot(u, u, length);
                double along = Dot(h, u, length) / square;
                AddScaled(-along, u, h, length);
                double across = Dot(h, h, length);
                residual += across;
                for (int part = 0; part < width; part++) multipliers[j + part] = along + values[matrix.Start[j + part]];

                // v = -(λu + h) / size, now that h is orthogonal to u.
                double size = Math.Sqrt(along * along + across);
                if (omega == 0 || size < Norms.Tiny) continue;
                double ofH = -omega / size;
                double ofU = 1 - omega + ofH * along;
                double norm = Math.Sqrt(ofU * ofU * square + ofH * ofH * across);
                Mix(ofU / norm, u, ofH / norm, h, length);
            }
        }

        return residual;
    }

    /// <summary>x = a x + b y.</summary>
    [MethodImpl(Inline)]
    private static void Mix(double a, double* x, double b, double* y, int n)
    {
        (T ofX, T ofY) = (T.All(a), T.All(b));
        int i = 0;
        for (; i + T.Count <= n; i += T.Count) T.Fma(ofX, T.Load(x + i), ofY * T.Load(y + i)).Store(x + i);
        for (; i < n; i++) x[i] = a * x[i] + b * y[i];
    }

    /// <summary>The columns of a dense matrix, in the order in which a sparse one lists its rows.</summary>
    private readonly struct ColumnSource(double* first, in Dense matrix, int* rows, int count)
    {
        private readonly int height = matrix.Rows;
        private readonly nint stride = matrix.ColumnStride;

        private readonly int ahead =
            (long)matrix.Rows * matrix.Columns < CachedNumbers ? 0 : NumbersAhead / matrix.Rows + 1;

        [MethodImpl(Inline)]
        public double* Column(int entry) => first + rows[entry] * stride;

        [MethodImpl(Inline)]
        public void PrefetchAfter(int from, int to)
        {
            if (ahead == 0) return;
            for (int k = Math.Max(to, from + ahead); k < Math.Min(count, to + ahead + 1); k++)
            {
                double* column = Column(k);
                for (int i = 0; i < height; i += Storage.Line) Prefetch(column + i);
            }
        }

        /// <summary>The sum of some entries' values times their columns.</summary>
        [MethodImpl(Inline)]
        public void Combine(double* values, int from, int to, double* sum, bool adds)
        {
            PrefetchAfter(from, to);
            int i = 0;
            for (; i + 4 * T.Count <= height; i += 4 * T.Count)
            {
                double* target = sum + i;
                (T a, T b, T c, T d) = (default(T), default(T), default(T), default(T));
                if (adds)
                {
                    (a, b) = (T.Load(target), T.Load(target + T.Count));
                    (c, d) = (T.Load(target + 2 * T.Count), T.Load(target + 3 * T.Count));
                }

                for (int k = from; k < to; k++)
                {
                    double* column = Column(k) + i;
                    T value = T.All(values[k]);
                    a = T.Fma(value, T.Load(column), a);
                    b = T.Fma(value, T.Load(column + T.Count), b);
                    c = T.Fma(value, T.Load(column + 2 * T.Count), c);
                    d = T.Fma(value, T.Load(column + 3 * T.Count), d);
                }

                a.Store(target);
                b.Store(target + T.Count);
                c.Store(target + 2 * T.Count);
                d.Store(target + 3 * T.Count);
            }

            for (; i + T.Count <= height; i += T.Count)
            {
                T a = adds ? T.Load(sum + i) : default;
                for (int k = from; k < to; k++) a = T.Fma(T.All(values[k]), T.Load(Column(k) + i), a);
                a.Store(sum + i);
            }

            if (i == height) return;
            T mask = T.First(height - i);
            T rest = adds ? T.Load(sum + i, mask) : default;
            for (int k = from; k < to; k++) rest = T.Fma(T.All(values[k]), T.Load(Column(k) + i, mask), rest);
            rest.Store(sum + i, mask);
        }
    }
}
