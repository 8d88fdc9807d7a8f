namespace TreeIpm.Postsolve;

/// <summary>Qx at a point, for the problem as minimised.</summary>
/// <param name="Value">x'Qx.</param>
/// <param name="Norm">‖Qx‖.</param>
/// <param name="RelativeNorm">The same with each row of Q over its largest entry.</param>
internal readonly record struct QuadraticMeasures(double Value, double Norm, double RelativeNorm)
{
    /// <summary>Measures Qx, and takes it from a vector by entry.</summary>
    public static QuadraticMeasures Subtract(Problem problem, UserPoint point, double[] dual)
    {
        if (problem.Quadratic.Length == 0) return default;
        double[] product = new double[dual.Length];
        double[] largest = new double[dual.Length];
        foreach (Term term in problem.QuadraticEntries())
        {
            int entry = point.Pattern.Diagonal(term.I);
            product[entry] += problem.Sense * term.Value * point.X[point.Pattern.Diagonal(term.J)];
            largest[entry] = Math.Max(largest[entry], Math.Abs(term.Value));
        }

        Kernel.Best.AddScaled(-1, product, dual);
        double[] relative = [.. product.Zip(largest, (sum, size) => size > 0 ? sum / size : 0)];
        return new(Kernel.Best.Dot(product, point.X), Norms.Euclidean(product), Norms.Euclidean(relative));
    }
}
