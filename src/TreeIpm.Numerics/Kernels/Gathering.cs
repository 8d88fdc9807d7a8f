namespace TreeIpm.Numerics;

/// <summary>Inner products of one symmetric matrix with many sparse ones.</summary>
internal static unsafe class Gathering
{
    /// <summary>Adds Aₛ•(uv' + vu') to the sum of each matrix s from <paramref name="from"/> on.</summary>
    public static void AddPair(
        ReadOnlySpan<double> u,
        ReadOnlySpan<double> v,
        in SparseTriangles matrices,
        int from,
        Span<double> sums
    )
    {
        (int[] start, int[] rows, int[] columns, double[] values) = matrices;
        fixed (double* pu = u, pv = v, value = values)
        fixed (int* row = rows, column = columns)
        {
            for (int s = from, k = start[from]; s < sums.Length; s++)
            {
                double sum = 0;
                for (int end = start[s + 1]; k < end; k++)
                {
                    sum += value[k] * (pu[row[k]] * pv[column[k]] + pv[row[k]] * pu[column[k]]);
                }

                sums[s] += sum;
            }
        }
    }

    /// <summary>Adds Aₛ•M to the sum of each matrix s, for an M given by its lower triangle.</summary>
    public static void AddMatrix(in Dense matrix, in SparseTriangles matrices, int from, Span<double> sums)
    {
        (int[] start, int[] rows, int[] columns, double[] values) = matrices;
        nint stride = matrix.ColumnStride;
        fixed (double* a = &matrix[0, 0], value = values)
        fixed (int* row = rows, column = columns)
        {
            for (int s = from, k = start[from]; s < sums.Length; s++)
            {
                double even = 0;
                double odd = 0;
                int end = start[s + 1];
                for (; k + 1 < end; k += 2)
                {
                    even += value[k] * a[row[k] + column[k] * stride];
                    odd += value[k + 1] * a[row[k + 1] + column[k + 1] * stride];
                }

                for (; k < end; k++) even += value[k] * a[row[k] + column[k] * stride];
                sums[s] += even + odd;
            }
        }
    }
}
