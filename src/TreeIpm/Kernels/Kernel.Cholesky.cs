using System.Runtime.CompilerServices;

namespace TreeIpm.Kernels;

// Cholesky by halving the columns (Gustavson, 1997), so that nearly all the work is in matrix products.
internal sealed unsafe partial class Kernel<T>
{
    private const int NarrowPanel = 8;

    public override bool Cholesky(in Dense matrix, int count, PivotRule? rule = null, int first = 0)
    {
        if (count == 0) return true;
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
            double* column = l;
            for (int j = 0; j < count; j++, column += factor.ColumnStride)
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
            for (int j = count - 1; j >= 0; j--)
            {
                double* column = l + (nint)j * factor.ColumnStride;
                px[j] = (px[j] - Dot(column + j + 1, px + j + 1, n - j - 1)) / column[j];
            }
        }
    }

    /// <summary>Factors a few columns: the square on top entry by entry, then the rows below it by a triangular solve.</summary>
    [MethodImpl(Hot)]
    private static bool FactorNarrow(in Dense panel, int first, PivotRule? rule)
    {
        int n = panel.Columns, m = panel.Rows;
        nint stride = panel.ColumnStride;
        double* weights = stackalloc double[NarrowPanel * NarrowPanel];
        fixed (double* a = &panel[0, 0])
        {
            for (int j = 0; j < n; j++)
            {
                double* column = a + j * stride;
                double sign = rule is null ? 1 : rule.Signs[first + j, 0], pivot = sign * column[j];
                if (rule is not null) pivot = rule.Accept(first + j, pivot);
                else if (!(pivot > 0)) return false;
                column[j] = Math.Sqrt(pivot);
                double inverse = weights[j * NarrowPanel + j] = sign / column[j];
                for (int i = j + 1; i < n; i++) column[i] *= inverse;
                for (int k = j + 1; k < n; k++)
                {
                    double weight = weights[k * NarrowPanel + j] = -sign * column[k];
                    double* later = a + k * stride;
                    for (int i = k; i < n; i++) later[i] += weight * column[i];
                }
            }

            for (int i = n; i < m; i += T.Count)
            {
                T mask = T.First(m - i);
                for (int j = 0; j < n; j++)
                {
                    T sum = T.Load(a + i + j * stride, mask);
                    for (int k = 0; k < j; k++) sum = T.Fma(T.Load(a + i + k * stride, mask), T.All(weights[j * NarrowPanel + k]), sum);
                    (sum * T.All(weights[j * NarrowPanel + j])).Store(a + i + j * stride, mask);
                }
            }
        }

        return true;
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
        int rows = panel.Rows - done, columns = panel.Columns - done;
        Dense below = panel.Part(done, 0, rows, done);
        Multiply(-1, below, below.Part(0, 0, columns, done).Transposed, panel.Part(done, done, rows, columns), Into.Add | Into.Lower, rule?.Signs.Part(first, 0, done, 1) ?? default);
    }
}
