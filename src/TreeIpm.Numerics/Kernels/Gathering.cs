using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

/// <summary>Inner products of one symmetric matrix with many sparse ones, and their way into another.</summary>
internal static unsafe class Gathering
{
    /// <summary>How many entries ahead a scattered sum prefetches.</summary>
    private const int EntriesAhead = 48;

    /// <summary>Adds a block to a symmetric matrix's lower triangle, at places in any order.</summary>
    public static void AddToLower(in Dense block, ReadOnlySpan<int> rows, ReadOnlySpan<int> columns, in Dense matrix)
    {
        if (columns.IsEmpty) return;
        nint stride = matrix.ColumnStride;
        int ahead = EntriesAhead / rows.Length;
        fixed (double* source = &block[0, 0], target = &matrix[0, 0])
        {
            for (int j = 0; j < columns.Length; j++)
            {
                double* from = source + (nint)j * block.ColumnStride;
                nint column = columns[j];
                nint later = columns[Math.Min(j + ahead, columns.Length - 1)];
                for (int i = 0; i < rows.Length; i++)
                {
                    if (Sse.IsSupported) Sse.Prefetch0(target + LowerOffset(rows[i], later, stride));
                    target[LowerOffset(rows[i], column, stride)] += from[i];
                }
            }
        }

        // The lesser index is the column. A branch would often be mispredicted.
        static nint LowerOffset(nint i, nint j, nint stride)
        {
            nint excess = (i - j) & ~((i - j) >> (8 * sizeof(nint) - 1));
            return j + excess + (i - excess) * stride;
        }
    }

    /// <summary>Copies the listed rows of a matrix, four columns at a time.</summary>
    public static void CopyRows(in Dense source, ReadOnlySpan<int> rows, in Dense target)
    {
        (nint fromStep, nint toStep) = (source.ColumnStride, target.ColumnStride);
        fixed (double* first = &source[0, 0], into = &target[0, 0])
        {
            int j = 0;
            for (; j + 4 <= target.Columns; j += 4)
            {
                double* to = into + j * toStep;
                foreach (int row in rows)
                {
                    double* from = first + row + j * fromStep;
                    to[0] = from[0];
                    to[toStep] = from[fromStep];
                    to[2 * toStep] = from[2 * fromStep];
                    to[3 * toStep] = from[3 * fromStep];
                    to++;
                }
            }

            for (; j < target.Columns; j++)
            {
                for (int i = 0; i < rows.Length; i++) into[i + j * toStep] = first[rows[i] + j * fromStep];
            }
        }
    }

    /// <summary>
    /// y += Mx, where M is symmetric, has no diagonal, and is listed once for each pair, mostly by rows.
    /// </summary>
    public static void AddSymmetricProduct(
        ReadOnlySpan<int> rows,
        ReadOnlySpan<int> columns,
        ReadOnlySpan<double> values,
        ReadOnlySpan<double> x,
        Span<double> y
    )
    {
        fixed (double* px = x, py = y, value = values)
        fixed (int* row = rows, column = columns)
        {
            for (int k = 0, count = values.Length; k < count;)
            {
                int i = row[k];
                (double own, double sum) = (px[i], py[i]);
                do
                {
                    sum += value[k] * px[column[k]];
                    py[column[k]] += value[k] * own;
                } while (++k < count && row[k] == i);

                py[i] = sum;
            }
        }
    }

    /// <summary>
    /// Adds the inner product of x with each column s of a matrix, from one on, at that column's place.
    /// </summary>
    public static void AddColumnProducts(
        in SparseColumns matrix,
        int from,
        ReadOnlySpan<double> x,
        ReadOnlySpan<int> places,
        Span<double> target
    )
    {
        fixed (double* px = x, value = matrix.Values, to = target)
        fixed (int* row = matrix.Rows, start = matrix.Start)
        {
            for (int s = from, k = start[from]; s < places.Length; s++)
            {
                double sum = 0;
                for (int end = start[s + 1]; k < end; k++) sum += value[k] * px[row[k]];
                to[places[s]] += sum;
            }
        }
    }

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
