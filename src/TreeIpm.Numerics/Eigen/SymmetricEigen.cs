namespace TreeIpm.Numerics;

/// <summary>
/// The symmetric eigenproblem. A small one goes to the kernel's QL iteration. A large one is reduced by panels and then
/// divided and conquered, so that most of its work is in matrix products, which threads share.
/// </summary>
internal static class SymmetricEigen
{
    private const int DividedFromOrder = 100;
    private const int SideDividedFromOrder = 64;

    /// <inheritdoc cref="Kernel.TryDiagonalize"/>
    public static bool Transform(in Dense matrix, Span<double> values, in Dense basis)
    {
        int n = matrix.Rows;
        if (n < DividedFromOrder) return Kernel.Best.TryDiagonalize(matrix, values, basis);
        using var scratch = new Scratch();
        Dense vectors = scratch.Matrix(n, n);
        if (!Decompose(matrix, values, vectors)) return false;

        // The matrix is no longer needed, and is a buffer for the basis as it was, so many rows at a time.
        for (int from = 0; from < basis.Rows; from += n)
        {
            Dense rows = basis.Part(from, 0, Math.Min(n, basis.Rows - from), n);
            Dense copy = matrix.Part(0, 0, rows.Rows, n);
            for (int j = 0; j < n; j++) rows.Column(j).CopyTo(copy.Column(j));
            Kernel.Best.Multiply(1, copy, vectors, rows);
        }

        return true;
    }

    /// <summary>Finds V Λ V' from a lower triangle, which is destroyed. The eigenvalues come in no order.</summary>
    /// <returns>False if an entry is not finite.</returns>
    public static bool Decompose(in Dense matrix, Span<double> values, in Dense vectors)
    {
        int n = matrix.Rows;
        using var scratch = new Scratch();
        Span<double> subdiagonal = scratch.Vector(n)[..^1];
        Householder.Reduce(matrix, values, subdiagonal);
        if (!DivideAndConquer.Solve(values[..n], subdiagonal, vectors)) return false;
        Householder.ApplyReflectors(matrix, vectors);
        return true;
    }

    /// <summary>
    /// Finds F such that FF' is the positive part of a matrix, or less its negative part, whichever has the lower rank.
    /// Only those eigenvectors are finished.
    /// </summary>
    /// <param name="matrix">Its lower triangle, which is destroyed.</param>
    /// <param name="factor">A square, whose first columns get F.</param>
    /// <param name="count">The number of those columns.</param>
    /// <param name="isPositive">Which part it is.</param>
    /// <returns>False if an entry is not finite.</returns>
    public static bool TrySmallerSide(in Dense matrix, in Dense factor, out int count, out bool isPositive)
    {
        int n = matrix.Rows;
        using var scratch = new Scratch();
        Span<double> values = scratch.Vector(n);
        bool isSmall = n < SideDividedFromOrder;
        bool converged;
        if (isSmall)
        {
            for (int j = 0; j < n; j++)
            {
                factor.Column(j).Clear();
                factor[j, j] = 1;
            }

            converged = Kernel.Best.TryDiagonalize(matrix, values, factor);
        }
        else
        {
            Span<double> subdiagonal = scratch.Vector(n)[..^1];
            Householder.Reduce(matrix, values, subdiagonal);
            converged = DivideAndConquer.Solve(values, subdiagonal, factor);
        }

        int positives = 0;
        foreach (double value in values) positives += value > 0 ? 1 : 0;
        isPositive = 2 * positives <= n;
        count = 0;
        for (int j = 0; j < n; j++)
        {
            if (values[j] > 0 != isPositive) continue;
            Kernel.Best.Scale(Math.Sqrt(Math.Abs(values[j])), factor.Column(j), factor.Column(count++));
        }

        if (!isSmall && converged) Householder.ApplyReflectors(matrix, factor.Part(0, 0, n, count));
        return converged;
    }
}
