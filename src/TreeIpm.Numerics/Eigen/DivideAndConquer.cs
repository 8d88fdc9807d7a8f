using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>
/// The eigenvectors of a symmetric tridiagonal matrix (Cuppen, 1981). It is two smaller ones plus a matrix of rank one.
/// Given their eigenvectors, what is left is D + ρzz', which <see cref="SecularEquation"/> solves.
/// </summary>
internal static class DivideAndConquer
{
    private const int LeafOrder = 16;

    /// <summary>For a matrix of norm about 1, changes below this are rounding.</summary>
    private const double Negligible = 1e-15;

    /// <summary>Which half of a column of the two halves' eigenvectors is not zero.</summary>
    private enum Extent
    {
        Upper,
        Both,
        Lower,
        Deflated,
    }

    /// <summary>Leaves the eigenvalues in the diagonal, in no order. The subdiagonal is destroyed.</summary>
    /// <returns>False if an entry is not finite.</returns>
    public static bool Solve(Span<double> diagonal, Span<double> subdiagonal, in Dense vectors)
    {
        double size = Math.Max(Norms.Largest(diagonal), Norms.Largest(subdiagonal));
        int exponent = size > 0 && double.IsFinite(size) ? Math.ILogB(size) : 0;
        foreach (ref double entry in diagonal) entry = Math.ScaleB(entry, -exponent);
        foreach (ref double entry in subdiagonal) entry = Math.ScaleB(entry, -exponent);
        double squares = Kernel.Best.Dot(diagonal, diagonal) + Kernel.Best.Dot(subdiagonal, subdiagonal);
        for (int j = 0; j < vectors.Columns; j++) vectors.Column(j).Clear();
        if (!double.IsFinite(squares) || !Divide(diagonal, subdiagonal, vectors)) return false;
        foreach (ref double entry in diagonal) entry = Math.ScaleB(entry, exponent);
        return true;
    }

    private static bool Divide(Span<double> d, Span<double> e, in Dense q)
    {
        int n = d.Length;
        if (n <= LeafOrder) return SolveLeaf(d, e, q);
        int half = n / 2;
        double tie = e[half - 1];
        d[half - 1] -= Math.Abs(tie);
        d[half] -= Math.Abs(tie);
        if (!Divide(d[..half], e[..(half - 1)], q.Part(0, 0, half, half))) return false;
        if (!Divide(d[half..], e[half..], q.Part(half, half, n - half, n - half))) return false;
        Merge(d, q, half, tie);
        return true;
    }

    private static bool SolveLeaf(Span<double> d, ReadOnlySpan<double> e, in Dense q)
    {
        using var scratch = new Scratch();
        Dense matrix = scratch.Matrix(d.Length, d.Length);
        matrix.Slice(0, d.Length * d.Length).Clear();
        for (int j = 0; j < d.Length; j++)
        {
            matrix[j, j] = d[j];
            if (j < e.Length) matrix[j + 1, j] = e[j];
            q[j, j] = 1;
        }

        return Kernel.Best.TryDiagonalize(matrix, d, q);
    }

    private static void Merge(Span<double> d, in Dense q, int half, double tie)
    {
        int n = d.Length;
        using var scratch = new Scratch();
        Span<double> z = scratch.Vector(n);
        Span<int> ascending = MemoryMarshal.Cast<double, int>(scratch.Vector(n))[..n];
        Span<Extent> extents = MemoryMarshal.Cast<double, Extent>(scratch.Vector(n))[..n];
        Span<double> keys = scratch.Vector(n);
        for (int j = 0; j < n; j++)
        {
            z[j] = Math.Sqrt(0.5) * (j < half ? q[half - 1, j] : Math.CopySign(1, tie) * q[half, j]);
            extents[j] = j < half ? Extent.Upper : Extent.Lower;
            ascending[j] = j;
        }

        d.CopyTo(keys);
        keys.Sort(ascending);
        double rho = 2 * Math.Abs(tie);
        int count = Deflate(d, z, rho, q, ascending, extents);
        if (count > 0) Rotate(d, z, rho, q, half, ascending[..count], extents);
    }

    /// <summary>
    /// Marks the columns that are eigenvectors already: those with no weight in z, after turning each pair of close
    /// eigenvalues so that one has none. Moves the others to the front of the order, and returns how many they are.
    /// </summary>
    private static int Deflate(
        Span<double> d,
        Span<double> z,
        double rho,
        in Dense q,
        Span<int> order,
        Span<Extent> extents
    )
    {
        int count = 0;
        foreach (int j in order)
        {
            if (rho * Math.Abs(z[j]) <= Negligible)
            {
                extents[j] = Extent.Deflated;
                continue;
            }

            if (count > 0 && TryDeflatePair(d, z, q, order[count - 1], j))
            {
                int before = order[--count];
                if (extents[before] != extents[j]) extents[j] = Extent.Both;
                extents[before] = Extent.Deflated;
            }

            order[count++] = j;
        }

        return count;
    }

    /// <summary>Rotates so that zᵢ becomes zero and zⱼ takes its weight, if D stays diagonal to rounding.</summary>
    private static bool TryDeflatePair(Span<double> d, Span<double> z, in Dense q, int i, int j)
    {
        double norm = Math.Sqrt(z[i] * z[i] + z[j] * z[j]);
        double cos = z[j] / norm;
        double sin = z[i] / norm;
        double gap = d[j] - d[i];
        if (Math.Abs(gap * cos * sin) > Negligible) return false;
        z[i] = 0;
        z[j] = norm;
        d[i] += gap * sin * sin;
        d[j] -= gap * sin * sin;
        Span<double> left = q.Column(i);
        Span<double> right = q.Column(j);
        for (int row = 0; row < left.Length; row++)
        {
            (left[row], right[row]) = (cos * left[row] - sin * right[row], sin * left[row] + cos * right[row]);
        }

        return true;
    }

    /// <summary>Multiplies the remaining columns by the eigenvectors of D + ρzz', skipping zero halves.</summary>
    private static void Rotate(
        Span<double> d,
        ReadOnlySpan<double> z,
        double rho,
        in Dense q,
        int half,
        ReadOnlySpan<int> columns,
        ReadOnlySpan<Extent> extents
    )
    {
        int n = d.Length;
        int count = columns.Length;
        using var scratch = new Scratch();
        Span<int> places = MemoryMarshal.Cast<double, int>(scratch.Vector(count))[..count];
        Dense secular = scratch.Matrix(count, 2);
        Dense old = scratch.Matrix(n, count);
        Span<int> ends = stackalloc int[(int)Extent.Deflated];
        for (int extent = 0, used = 0; extent < ends.Length; ends[extent++] = used)
        {
            for (int k = 0; k < count; k++)
            {
                if (extents[columns[k]] == (Extent)extent) places[k] = used++;
            }
        }

        for (int k = 0; k < count; k++)
        {
            secular[k, 0] = d[columns[k]];
            secular[k, 1] = Math.Sqrt(rho) * z[columns[k]];
            q.Column(columns[k]).CopyTo(old.Column(places[k]));
        }

        // The new vectors take the first columns, so the deflated ones there move to where the old ones were.
        for (int j = 0, free = count; j < count; j++)
        {
            if (extents[j] != Extent.Deflated) continue;
            while (extents[free] == Extent.Deflated) free++;
            q.Column(j).CopyTo(q.Column(free));
            d[free++] = d[j];
        }

        Dense vectors = scratch.Matrix(count, count);
        SecularEquation.Solve(secular, places, d[..count], vectors);
        int upper = ends[(int)Extent.Both];
        int skipped = ends[(int)Extent.Upper];
        Kernel.Best.Multiply(
            1,
            old.Part(0, 0, half, upper),
            vectors.Part(0, 0, upper, count),
            q.Part(0, 0, half, count)
        );
        Kernel.Best.Multiply(
            1,
            old.Part(half, skipped, n - half, count - skipped),
            vectors.Part(skipped, 0, count - skipped, count),
            q.Part(half, 0, n - half, count)
        );
    }
}
