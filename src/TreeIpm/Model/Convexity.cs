namespace TreeIpm.Model;

/// <summary>Tests a quadratic objective by a sparse Cholesky factorization.</summary>
internal static class Convexity
{
    // Rounding may have left Q short of semidefinite by this share of each diagonal entry, and this of its largest one.
    // The first allows for a Q that was computed in single precision, and the second for an inverse in double.
    private const double OwnShare = 1e-5;
    private const double LargestShare = 1e-9;

    /// <param name="lower">Q's lower triangle, sorted.</param>
    /// <param name="maximize">Whether it must be concave.</param>
    /// <param name="name">The argument to blame.</param>
    /// <exception cref="ArgumentException">Q has the wrong curvature.</exception>
    public static void Require(Term[] lower, bool maximize, string? name)
    {
        if (IsSemidefinite(lower, maximize ? -1 : 1)) return;
        string fault = maximize ? "concave: its matrix is not negative" : "convex: its matrix is not positive";
        throw new ArgumentException($"The quadratic objective is not {fault} semidefinite.", name);
    }

    private static bool IsDiagonallyDominant(Term[] lower, double sign, int order)
    {
        double[] margins = new double[order];
        foreach (Term term in lower)
        {
            margins[term.I] += term.I == term.J ? sign * term.Value : -Math.Abs(term.Value);
            if (term.I != term.J) margins[term.J] -= Math.Abs(term.Value);
        }

        return Array.TrueForAll(margins, margin => margin >= 0);
    }

    private static bool IsSemidefinite(Term[] lower, double sign)
    {
        double largest = lower.Length == 0 ? 0 : lower.Max(term => Math.Abs(term.Value));
        if (largest == 0) return true;
        int order = 1 + lower.Max(term => term.I);
        if (IsDiagonallyDominant(lower, sign, order)) return true;
        var triangle = SparseColumns.LowerTriangle(
            order,
            Array.ConvertAll(lower, term => (term.I, term.J, sign * term.Value / largest))
        );
        for (int j = 0; j < order; j++)
        {
            ref double diagonal = ref triangle.Values[triangle.Start[j]];
            diagonal += OwnShare * diagonal + LargestShare;
            if (!(diagonal > 0)) return false;
        }

        return new SparseCholesky(triangle).TryFactor(shift: 0);
    }
}
