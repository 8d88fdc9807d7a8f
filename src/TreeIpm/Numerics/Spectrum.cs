namespace TreeIpm.Numerics;

/// <summary>The ends of a symmetric matrix's spectrum, without its eigenvectors.</summary>
internal static class Spectrum
{
    // Lanczos ends when the estimates have grown by less than this factor in so many steps.
    private const double Settled = 1.001;
    private const int StepsBetweenLooks = 6;

    /// <summary>A subdiagonal entry this small shows an invariant subspace.</summary>
    private const double Breakdown = 1e-8;

    private const int LanczosFromOrder = 80;
    private const int MostLanczosSteps = 60;

    /// <summary>
    /// The least eigenvalue, or <paramref name="lowCap"/> (negative) if it is greater; and the greatest, or
    /// <paramref name="highCap"/> (positive) if it is less. The matrix, given in full, is destroyed.
    /// For a large matrix these are Lanczos estimates, which may fall short of the ends.
    /// </summary>
    public static (double Least, double Greatest) Estimate(in Dense matrix, double lowCap, double highCap)
    {
        if (matrix.Rows >= LanczosFromOrder) return Lanczos(matrix, lowCap, highCap);
        double squares = 0;
        for (int j = 0; j < matrix.Rows; j++)
        {
            squares += Kernel.Best.Dot(matrix.Column(j), matrix.Column(j));
        }

        return Math.Sqrt(squares) <= Math.Min(-lowCap, highCap) ? (lowCap, highCap) : Bound(matrix, lowCap, highCap);
    }

    /// <summary>
    /// The least end of <see cref="Estimate"/>. A Cholesky attempt at the cap spares most small matrices their
    /// reduction.
    /// </summary>
    public static double Least(in Dense matrix, double cap)
    {
        int n = matrix.Rows;
        if (n >= LanczosFromOrder) return Lanczos(matrix, cap, double.PositiveInfinity).Least;
        using var scratch = new Scratch();
        Dense shifted = scratch.Matrix(n, n);
        for (int j = 0; j < n; j++)
        {
            matrix.Column(j).CopyTo(shifted.Column(j));
            shifted[j, j] -= cap;
        }

        return Kernel.Best.Cholesky(shifted, n) ? cap : Bound(matrix, cap, double.PositiveInfinity).Least;
    }

    /// <summary>As <see cref="Estimate"/>, but from the lower triangle and always enclosing the spectrum.</summary>
    public static (double Least, double Greatest) Bound(in Dense matrix, double lowCap, double highCap)
    {
        using var scratch = new Scratch();
        Span<double> diagonal = scratch.Vector(matrix.Rows);
        Span<double> subdiagonal = scratch.Vector(matrix.Rows);
        Kernel.Best.Tridiagonalize(matrix, diagonal, subdiagonal);
        return Ends(diagonal, subdiagonal, lowCap, highCap);
    }

    private static (double Least, double Greatest) Ends(
        ReadOnlySpan<double> diagonal,
        ReadOnlySpan<double> subdiagonal,
        double lowCap,
        double highCap
    ) =>
        (
            Tridiagonal.Least(diagonal, subdiagonal, 1, lowCap),
            double.IsInfinity(highCap) ? highCap : -Tridiagonal.Least(diagonal, subdiagonal, -1, -highCap)
        );

    private static (double Least, double Greatest) Lanczos(in Dense matrix, double lowCap, double highCap)
    {
        Kernel kernel = Kernel.Best;
        int n = matrix.Rows;
        using var scratch = new Scratch();
        Dense basis = scratch.Matrix(n, MostLanczosSteps + 1);
        Span<double> diagonal = scratch.Vector(MostLanczosSteps);
        Span<double> subdiagonal = scratch.Vector(MostLanczosSteps);
        for (int i = 0; i < n; i++) basis[i, 0] = StartEntry(i);
        Normalize(basis.Column(0));
        double least = 0;
        double greatest = 0;
        for (int k = 0; ; k++)
        {
            Span<double> current = basis.Column(k);
            Span<double> next = basis.Column(k + 1);
            for (int j = 0; j < n; j++) next[j] = kernel.Dot(matrix.Column(j), current);
            diagonal[k] = kernel.Dot(next, current);
            for (int j = k; j >= 0; j--)
            {
                kernel.AddScaled(-kernel.Dot(next, basis.Column(j)), basis.Column(j), next);
            }

            subdiagonal[k] = Normalize(next);
            bool last = k == MostLanczosSteps - 1 || !(subdiagonal[k] > Breakdown * (Math.Abs(diagonal[k]) - lowCap));
            if (!last && (k + 1 < 2 * StepsBetweenLooks || (k + 1) % StepsBetweenLooks != 0)) continue;
            (double low, double high) = Ends(diagonal[..(k + 1)], subdiagonal, lowCap, highCap);
            if (last || (low >= Settled * least && high <= Settled * greatest)) return (low, high);
            least = low;
            greatest = high;
        }
    }

    /// <summary>A fixed vector in [-1, 1) without structure, by Knuth's multiplicative hash.</summary>
    private static double StartEntry(int i)
    {
        const uint GoldenRatio = 2654435761;
        const int Offset = 7;
        const int DroppedBits = 8;
        const double HalfRange = 1 << 23;
        return (((uint)(i + 1) * (uint)(i + Offset) * GoldenRatio) >> DroppedBits) / HalfRange - 1;
    }

    private static double Normalize(Span<double> vector)
    {
        double norm = Math.Sqrt(Kernel.Best.Dot(vector, vector));
        double inverse = 1 / norm;
        foreach (ref double entry in vector) entry *= inverse;
        return norm;
    }
}
