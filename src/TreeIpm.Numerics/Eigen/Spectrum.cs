namespace TreeIpm.Numerics;

/// <summary>The ends of a symmetric matrix's spectrum, without its eigenvectors.</summary>
internal static class Spectrum
{
    private const int LanczosFromOrder = 80;

    /// <summary>
    /// The least eigenvalue, or <paramref name="lowCap"/> (negative) if it is greater; and the greatest, or
    /// <paramref name="highCap"/> (positive) if it is less. The matrix, given in full, is destroyed.
    /// For a large matrix these are Lanczos estimates, which may fall short of the ends.
    /// </summary>
    public static (double Least, double Greatest) Estimate(in Dense matrix, double lowCap, double highCap)
    {
        if (matrix.Rows >= LanczosFromOrder) return Lanczos.Ends(new Full(matrix), lowCap, highCap, Lanczos.Rough);
        double squares = 0;
        for (int j = 0; j < matrix.Rows; j++)
        {
            squares += Kernel.Best.Dot(matrix.Column(j), matrix.Column(j));
        }

        return Math.Sqrt(squares) <= Math.Min(-lowCap, highCap) ? (lowCap, highCap) : Bound(matrix, lowCap, highCap);
    }

    /// <summary>
    /// The least end of <see cref="Estimate"/>. A Cholesky attempt at the cap avoids the reduction for most small
    /// matrices.
    /// </summary>
    public static double Least(in Dense matrix, double cap)
    {
        int n = matrix.Rows;
        if (n >= LanczosFromOrder) return Lanczos.Least(new Full(matrix), cap, Lanczos.Fine);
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
        Householder.Reduce(matrix, diagonal, subdiagonal);
        return Tridiagonal.Ends(diagonal, subdiagonal, lowCap, highCap);
    }

    private readonly struct Full(Dense matrix) : ISymmetricOperator
    {
        public int Order => matrix.Rows;

        public void Apply(ReadOnlySpan<double> x, Span<double> result) =>
            Kernel.Best.MultiplySymmetric(matrix, x, result);
    }
}
