using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

[module: SkipLocalsInit]

namespace TreeIpm.Numerics;

internal sealed unsafe partial class Kernel<T> : Kernel
    where T : struct, ILanes<T>
{
    private const MethodImplOptions Hot = Compilation.Hot;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>The number of streams that the hardware prefetcher follows at once.</summary>
    private const int StreamsInFlight = 8;

    /// <summary>How far above the diagonal a product's tile may reach.</summary>
    private const int TileOverhang = 16;

    private const int ShortestVectorRun = 4;

    [MethodImpl(Hot)]
    public override double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        fixed (double* px = x, py = y[..x.Length])
        {
            return Dot(px, py, x.Length);
        }
    }

    [MethodImpl(Hot)]
    public override void AddScaled(double a, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* px = x, py = y[..x.Length])
        {
            AddScaled(a, px, py, x.Length);
        }
    }

    [MethodImpl(Hot)]
    public override void Scale(double a, ReadOnlySpan<double> x, Span<double> y)
    {
        T scale = T.All(a);
        fixed (double* px = x, py = y[..x.Length])
        {
            int i = 0;
            for (; i + T.Count <= x.Length; i += T.Count) (scale * T.Load(px + i)).Store(py + i);
            for (; i < x.Length; i++) py[i] = a * px[i];
        }
    }

    public override void Prefetch(ReadOnlySpan<double> x)
    {
        fixed (double* px = x)
        {
            for (int i = 0; i < x.Length; i += Storage.Line) Prefetch(px + i);
        }
    }

    [MethodImpl(Hot)]
    public override void MultiplyEntries(double a, ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> z)
    {
        T scale = T.All(a);
        fixed (double* px = x, py = y[..x.Length], pz = z[..x.Length])
        {
            int i = 0;
            for (; i + T.Count <= x.Length; i += T.Count) (scale * T.Load(px + i) * T.Load(py + i)).Store(pz + i);
            for (; i < x.Length; i++) pz[i] = a * px[i] * py[i];
        }
    }

    [MethodImpl(Hot)]
    public override void MultiplySymmetric(in Dense matrix, ReadOnlySpan<double> x, Span<double> y)
    {
        int n = matrix.Rows;
        y[..n].Clear();
        fixed (double* a = &matrix[0, 0], px = x[..n], py = y)
        {
            int j = 0;
            for (; j + 4 <= matrix.Columns; j += 4) AddFourColumns(a, matrix.ColumnStride, j, n, px, py);
            AddCorner(a, matrix.ColumnStride, j, matrix.Columns, px, py);
        }
    }

    [MethodImpl(Hot)]
    public override void AddProducts(
        double s,
        in Dense a,
        in Dense b,
        int k,
        int l,
        int from,
        ReadOnlySpan<int> runEnds,
        ReadOnlySpan<int> places,
        Span<double> target
    )
    {
        T scale = T.All(s);
        fixed (double* ak = &a[0, k], al = &a[0, l], bk = &b[0, k], bl = &b[0, l], start = target)
        {
            for (int i = from, end; i < places.Length; i = end)
            {
                double* y = start + places[i] - i;
                for (end = runEnds[i]; i + T.Count <= end; i += T.Count)
                {
                    T.Fma(scale, T.Fma(T.Load(ak + i), T.Load(bl + i), T.Load(al + i) * T.Load(bk + i)), T.Load(y + i))
                        .Store(y + i);
                }

                if (i == end) continue;
                T m = T.First(end - i);
                T.Fma(
                        scale,
                        T.Fma(T.Load(ak + i, m), T.Load(bl + i, m), T.Load(al + i, m) * T.Load(bk + i, m)),
                        T.Load(y + i, m)
                    )
                    .Store(y + i, m);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void AddRowSquares(in Dense matrix, Span<double> y)
    {
        if (matrix.Rows == 0 || matrix.Columns == 0) return;
        fixed (double* a = &matrix[0, 0], py = y[..matrix.Rows])
        {
            for (int from = 0; from < matrix.Columns; from += StreamsInFlight)
            {
                for (int i = 0; i < matrix.Rows; i += T.Count)
                {
                    T mask = T.First(matrix.Rows - i);
                    T sum = T.Load(py + i, mask);
                    for (int j = from; j < Math.Min(from + StreamsInFlight, matrix.Columns); j++)
                    {
                        T entries = T.Load(a + i + (nint)j * matrix.ColumnStride, mask);
                        sum = T.Fma(entries, entries, sum);
                    }

                    sum.Store(py + i, mask);
                }
            }
        }
    }

    [MethodImpl(Hot)]
    public override void ClearLower(in Dense matrix, int from, int to)
    {
        int n = matrix.Rows;
        nint stride = matrix.ColumnStride;
        fixed (double* a = &matrix[0, 0])
        {
            for (int j = from; j < to; j++)
            {
                double* column = a + j * stride;
                int i = Math.Max(0, j - TileOverhang) / T.Count * T.Count;
                for (; i + T.Count <= n; i += T.Count)
                {
                    Prefetch(column + 3 * stride + i);
                    default(T).Store(column + i);
                }

                if (i < n) default(T).Store(column + i, T.First(n - i));
            }
        }
    }

    [MethodImpl(Hot)]
    public override void ExtendAdd(in Dense source, ReadOnlySpan<int> places, in Dense target, int columns)
    {
        int n = places.Length;
        if (n == 0) return;
        using var scratch = new Scratch();
        fixed (double* from = &source[0, 0], to = &target[0, 0], buffer = scratch.Vector(n))
        fixed (int* place = places)
        {
            // Places mostly come in runs, which are added as vectors.
            int* runs = (int*)buffer;
            runs[n - 1] = 1;
            for (int i = n - 2; i >= 0; i--)
            {
                runs[i] = place[i + 1] == place[i] + 1 ? runs[i + 1] + 1 : 1;
            }

            for (int j = 0; j < columns; j++)
            {
                double* column = from + (nint)j * source.ColumnStride;
                double* into = to + (nint)place[j] * target.ColumnStride;
                for (int i = j; i < n; i += Storage.Line)
                {
                    Prefetch(column + 2 * (nint)source.ColumnStride + i);
                }

                for (int i = j, run; i < n; i += run)
                {
                    run = runs[i];
                    double* x = column + i;
                    double* y = into + place[i];
                    if (run >= ShortestVectorRun)
                    {
                        AddScaled(1, x, y, run);
                    }
                    else
                    {
                        for (int k = 0; k < run; k++) y[k] += x[k];
                    }
                }
            }
        }
    }

    /// <summary>Adds to y = Ax what four columns of the lower triangle give, and their mirror image.</summary>
    [MethodImpl(Hot)]
    private static void AddFourColumns(double* matrix, nint stride, int j, int n, double* x, double* y)
    {
        double* a = matrix + j * stride;
        double* b = a + stride;
        double* c = b + stride;
        double* d = c + stride;
        (T xa, T xb, T xc, T xd) = (T.All(x[j]), T.All(x[j + 1]), T.All(x[j + 2]), T.All(x[j + 3]));
        (T sumA, T sumB, T sumC, T sumD) = (default(T), default(T), default(T), default(T));
        AddCorner(matrix, stride, j, j + 4, x, y);
        int i = j + 4;
        for (; i + T.Count <= n; i += T.Count)
        {
            T known = T.Load(x + i);
            (T ea, T eb, T ec, T ed) = (T.Load(a + i), T.Load(b + i), T.Load(c + i), T.Load(d + i));
            sumA = T.Fma(ea, known, sumA);
            sumB = T.Fma(eb, known, sumB);
            sumC = T.Fma(ec, known, sumC);
            sumD = T.Fma(ed, known, sumD);
            T.Fma(ed, xd, T.Fma(ec, xc, T.Fma(eb, xb, T.Fma(ea, xa, T.Load(y + i))))).Store(y + i);
        }

        (double ya, double yb, double yc, double yd) = (sumA.Sum(), sumB.Sum(), sumC.Sum(), sumD.Sum());
        for (; i < n; i++)
        {
            y[i] += a[i] * x[j] + b[i] * x[j + 1] + c[i] * x[j + 2] + d[i] * x[j + 3];
            ya += a[i] * x[i];
            yb += b[i] * x[i];
            yc += c[i] * x[i];
            yd += d[i] * x[i];
        }

        y[j] += ya;
        y[j + 1] += yb;
        y[j + 2] += yc;
        y[j + 3] += yd;
    }

    /// <summary>Adds to y = Ax what a small square on the diagonal gives.</summary>
    [MethodImpl(Inline)]
    private static void AddCorner(double* matrix, nint stride, int from, int to, double* x, double* y)
    {
        for (int j = from; j < to; j++)
        {
            double* column = matrix + j * stride;
            double sum = column[j] * x[j];
            for (int i = j + 1; i < to; i++)
            {
                y[i] += column[i] * x[j];
                sum += column[i] * x[i];
            }

            y[j] += sum;
        }
    }

    /// <summary>
    /// A triangle's columns are too short for the hardware prefetcher to predict the next. An address past the end is
    /// harmless.
    /// </summary>
    [MethodImpl(Inline)]
    private static void Prefetch(double* at)
    {
        if (Sse.IsSupported) Sse.Prefetch0(at);
    }

    [MethodImpl(Inline)]
    private static double Dot(double* x, double* y, int n)
    {
        T even = default;
        T odd = default;
        int i = 0;
        for (; i + 2 * T.Count <= n; i += 2 * T.Count)
        {
            even = T.Fma(T.Load(x + i), T.Load(y + i), even);
            odd = T.Fma(T.Load(x + i + T.Count), T.Load(y + i + T.Count), odd);
        }

        for (; i < n; i += T.Count)
        {
            T mask = T.First(n - i);
            even = T.Fma(T.Load(x + i, mask), T.Load(y + i, mask), even);
        }

        return (even + odd).Sum();
    }

    [MethodImpl(Inline)]
    private static void AddScaled(double a, double* x, double* y, int n)
    {
        T scale = T.All(a);
        int i = 0;
        for (; i + T.Count <= n; i += T.Count)
        {
            T.Fma(scale, T.Load(x + i), T.Load(y + i)).Store(y + i);
        }

        if (i == n) return;
        T mask = T.First(n - i);
        T.Fma(scale, T.Load(x + i, mask), T.Load(y + i, mask)).Store(y + i, mask);
    }
}
