using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// Cholesky by halving the columns (Gustavson, 1997), so that nearly all the work is in matrix products.
internal sealed unsafe partial class Kernel<T>
{
    /// <summary>The recursion ends at this many columns, which fit the registers.</summary>
    private const int NarrowPanel = 8;

    /// <summary>From this order the triangular solves take four columns at a time.</summary>
    private const int SolvedByFours = 12;

    public override bool Cholesky(in Dense matrix, int count, PivotRule? rule = null, int first = 0)
    {
        if (count == 0) return true;
        if (SuitsBlocks(matrix, count, rule, first)) return BlockCholesky.Run(this, matrix, count, rule, first);
        if (!FactorPanel(matrix.Part(0, 0, matrix.Rows, count), first, rule)) return false;
        UpdateRight(matrix, count, first, rule);
        return true;
    }

    [MethodImpl(Hot)]
    public override void SolveForward(in Dense factor, int count, Span<double> x)
    {
        if (count == 0) return;
        int n = factor.Rows;
        fixed (double* l = &factor[0, 0], px = x[..n])
        {
            // Four columns at a time keep four streams of memory in flight.
            int j = 0;
            for (nint stride = factor.ColumnStride; j + 4 <= count && n >= SolvedByFours; j += 4)
            {
                double* a = l + j * stride;
                double* b = a + stride;
                double* c = b + stride;
                double* d = c + stride;
                double xa = px[j] / a[j];
                double xb = (px[j + 1] - a[j + 1] * xa) / b[j + 1];
                double xc = (px[j + 2] - a[j + 2] * xa - b[j + 2] * xb) / c[j + 2];
                double xd = (px[j + 3] - a[j + 3] * xa - b[j + 3] * xb - c[j + 3] * xc) / d[j + 3];
                px[j] = xa;
                px[j + 1] = xb;
                px[j + 2] = xc;
                px[j + 3] = xd;
                int i = j + 4;
                for (; i + T.Count <= n; i += T.Count)
                {
                    PrefetchFour(d + stride + i, stride);
                    T sum = T.Fma(T.Load(d + i), T.All(-xd), T.Load(px + i));
                    sum = T.Fma(T.Load(c + i), T.All(-xc), sum);
                    sum = T.Fma(T.Load(b + i), T.All(-xb), sum);
                    T.Fma(T.Load(a + i), T.All(-xa), sum).Store(px + i);
                }

                for (; i < n; i++) px[i] -= a[i] * xa + b[i] * xb + c[i] * xc + d[i] * xd;
            }

            for (double* column = l + (nint)j * factor.ColumnStride; j < count; j++, column += factor.ColumnStride)
            {
                px[j] /= column[j];
                AddScaled(-px[j], column + j + 1, px + j + 1, n - j - 1);
            }
        }
    }

    [MethodImpl(Hot)]
    public override void SolveBackward(in Dense factor, int count, Span<double> x)
    {
        if (count == 0) return;
        int n = factor.Rows;
        fixed (double* l = &factor[0, 0], px = x[..n])
        {
            int j = count - 1;
            for (nint stride = factor.ColumnStride; j >= 3 && n >= SolvedByFours; j -= 4)
            {
                double* d = l + j * stride;
                double* c = d - stride;
                double* b = c - stride;
                double* a = b - stride;
                T sumA = default;
                T sumB = default;
                T sumC = default;
                T sumD = default;
                for (int i = j + 1; i < n; i += T.Count)
                {
                    PrefetchFour(a - stride + i, -stride);
                    T mask = T.First(n - i);
                    T known = T.Load(px + i, mask);
                    sumA = T.Fma(T.Load(a + i, mask), known, sumA);
                    sumB = T.Fma(T.Load(b + i, mask), known, sumB);
                    sumC = T.Fma(T.Load(c + i, mask), known, sumC);
                    sumD = T.Fma(T.Load(d + i, mask), known, sumD);
                }

                double xd = (px[j] - sumD.Sum()) / d[j];
                px[j] = xd;
                double xc = (px[j - 1] - sumC.Sum() - c[j] * xd) / c[j - 1];
                px[j - 1] = xc;
                double xb = (px[j - 2] - sumB.Sum() - b[j] * xd - b[j - 1] * xc) / b[j - 2];
                px[j - 2] = xb;
                px[j - 3] = (px[j - 3] - sumA.Sum() - a[j] * xd - a[j - 1] * xc - a[j - 2] * xb) / a[j - 3];
            }

            for (; j >= 0; j--)
            {
                double* column = l + (nint)j * factor.ColumnStride;
                px[j] = (px[j] - Dot(column + j + 1, px + j + 1, n - j - 1)) / column[j];
            }
        }
    }

    /// <summary>
    /// Factors a few columns: the square on top entry by entry, then the rows below it by a triangular solve.
    /// </summary>
    [MethodImpl(Hot)]
    private static bool FactorNarrow(in Dense panel, int first, PivotRule? rule)
    {
        int n = panel.Columns;
        int m = panel.Rows;
        nint stride = panel.ColumnStride;
        double* weights = stackalloc double[NarrowPanel * NarrowPanel];
        fixed (double* a = &panel[0, 0])
        {
            for (int j = 0; j < n; j++)
            {
                double* column = a + j * stride;
                double sign = rule is null ? 1 : rule.Signs[first + j, 0];
                double pivot = sign * column[j];
                if (rule is not null) pivot = rule.Accept(first + j, pivot);
                else if (!(pivot > 0)) return false;
                column[j] = Math.Sqrt(pivot);
                double inverse = sign / column[j];
                weights[j * NarrowPanel + j] = inverse;
                for (int i = j + 1; i < n; i++) column[i] *= inverse;
                for (int k = j + 1; k < n; k++)
                {
                    double weight = -sign * column[k];
                    weights[k * NarrowPanel + j] = weight;
                    double* later = a + k * stride;
                    for (int i = k; i < n; i++) later[i] += weight * column[i];
                }
            }

            int done = n;
            for (; n == NarrowPanel && done + T.Count <= m; done += T.Count)
            {
                SolveWhole(a + done, stride, weights);
            }

            for (int i = done; i < m; i += T.Count)
            {
                T mask = T.First(m - i);
                for (int j = 0; j < n; j++)
                {
                    T sum = T.Load(a + i + j * stride, mask);
                    for (int k = 0; k < j; k++)
                    {
                        sum = T.Fma(T.Load(a + i + k * stride, mask), T.All(weights[j * NarrowPanel + k]), sum);
                    }

                    (sum * T.All(weights[j * NarrowPanel + j])).Store(a + i + j * stride, mask);
                }
            }
        }

        return true;
    }

    /// <summary>
    /// The triangular solve on one vector of rows of a panel of full width, held in registers. Row j of the weights
    /// starts at 8j.
    /// </summary>
    [MethodImpl(Hot)]
    private static void SolveWhole(double* a, nint stride, double* w)
    {
        T x0 = Put(a, T.Load(a), w[0]);
        T x1 = Put(a += stride, Add(T.Load(a), x0, w + 8), w[9]);
        T x2 = Put(a += stride, Add(T.Load(a), x0, x1, w + 16), w[18]);
        T x3 = Put(a += stride, Add(Add(T.Load(a), x0, x1, w + 24), x2, w + 26), w[27]);
        T x4 = Put(a += stride, Add(Add(T.Load(a), x0, x1, w + 32), x2, x3, w + 34), w[36]);
        T x5 = Put(a += stride, Add(Add(Add(T.Load(a), x0, x1, w + 40), x2, x3, w + 42), x4, w + 44), w[45]);
        T x6 = Put(a += stride, Add(Add(Add(T.Load(a), x0, x1, w + 48), x2, x3, w + 50), x4, x5, w + 52), w[54]);
        Put(
            a += stride,
            Add(Add(Add(Add(T.Load(a), x0, x1, w + 56), x2, x3, w + 58), x4, x5, w + 60), x6, w + 62),
            w[63]
        );
    }

    [MethodImpl(Inline)]
    private static void PrefetchFour(double* at, nint stride)
    {
        Prefetch(at);
        Prefetch(at + stride);
        Prefetch(at + 2 * stride);
        Prefetch(at + 3 * stride);
    }

    [MethodImpl(Inline)]
    private static T Add(T sum, T x, double* weight) => T.Fma(x, T.All(weight[0]), sum);

    [MethodImpl(Inline)]
    private static T Add(T sum, T x, T y, double* weights) =>
        T.Fma(y, T.All(weights[1]), T.Fma(x, T.All(weights[0]), sum));

    [MethodImpl(Inline)]
    private static T Put(double* to, T sum, double factor)
    {
        sum *= T.All(factor);
        sum.Store(to);
        return sum;
    }

    private bool FactorPanel(in Dense panel, int first, PivotRule? rule)
    {
        if (panel.Columns <= NarrowPanel) return FactorNarrow(panel, first, rule);
        int half = (panel.Columns / 2 + NarrowPanel - 1) / NarrowPanel * NarrowPanel;
        if (!FactorPanel(panel.Part(0, 0, panel.Rows, half), first, rule)) return false;
        UpdateRight(panel, half, first, rule);
        return FactorPanel(panel.Part(half, half, panel.Rows - half, panel.Columns - half), first + half, rule);
    }

    /// <summary>Subtracts L D L' of the first <paramref name="done"/> columns from the others.</summary>
    private void UpdateRight(in Dense panel, int done, int first, PivotRule? rule)
    {
        int rows = panel.Rows - done;
        int columns = panel.Columns - done;
        Dense below = panel.Part(done, 0, rows, done);
        Multiply(
            -1,
            below,
            below.Part(0, 0, columns, done).Transposed,
            panel.Part(done, done, rows, columns),
            Into.Add | Into.Lower,
            rule?.Signs.Part(first, 0, done, 1) ?? default
        );
    }
}
