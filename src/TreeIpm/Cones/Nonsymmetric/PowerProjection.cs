namespace TreeIpm.Cones.Nonsymmetric;

/// <summary>
/// The nearest point of a power cone, after Hien (2015). From (x, z) with Z = ‖z‖, it shortens z to a length r, and
/// raises each xᵢ to the positive root of ξ² - xᵢξ = αᵢr(Z - r), so that ∏ ξᵢ^αᵢ = r. Either r or Z - r may be tiny, so
/// the unknown is θ = log(r / (Z - r)).
/// </summary>
internal static class PowerProjection
{
    /// <summary>Beyond this size of θ, the nearest point no longer moves.</summary>
    private const double FarTheta = 200;

    public static void Project(double[] powers, Span<double> point)
    {
        Span<double> x = point[..powers.Length];
        Span<double> z = point[powers.Length..];
        double norm = Norms.Euclidean(z);
        if (norm < Norms.Tiny)
        {
            foreach (ref double value in x) value = Math.Max(0, value);
            return;
        }

        // With z of unit length. The cone holds the point if the mean of x is 1, and its polar if that of -x/α is.
        double logMean = 0;
        double logPolarMean = 0;
        for (int i = 0; i < x.Length; i++)
        {
            logMean += powers[i] * Math.Log(x[i] / norm);
            logPolarMean += powers[i] * Math.Log(-x[i] / (powers[i] * norm));
        }

        if (logMean >= 0) return;
        if (logPolarMean >= 0)
        {
            point.Clear();
            return;
        }

        foreach (ref double value in x) value /= norm;
        (double length, double rest) = Split(Roots.Between(new Equation(powers, x), -FarTheta, FarTheta, guess: 0));
        for (int i = 0; i < x.Length; i++) x[i] = norm * Raised(x[i], powers[i] * length * rest).Value;
        foreach (ref double value in z) value *= length;
    }

    /// <summary>r and 1 - r.</summary>
    private static (double Length, double Remainder) Split(double theta)
    {
        double exp = Math.Exp(theta);
        return (exp / (1 + exp), 1 / (1 + exp));
    }

    /// <summary>The positive root of ξ² - xξ = c in a form that does not cancel, and d log ξ / d log c.</summary>
    private static (double Value, double Elasticity) Raised(double x, double c)
    {
        double root = double.Hypot(x, 2 * Math.Sqrt(c));
        double value = x > 0 ? (x + root) / 2 : 2 * c / (root - x);
        return (value, c / (value * root));
    }

    /// <summary>log r - Σ αᵢ log ξᵢ.</summary>
    private readonly ref struct Equation(double[] powers, ReadOnlySpan<double> x) : IRisingFunction
    {
        private readonly ReadOnlySpan<double> x = x;

        public (double Value, double Slope) At(double theta)
        {
            (double length, double rest) = Split(theta);
            double value = 0;
            double slope = rest;
            for (int i = 0; i < x.Length; i++)
            {
                (double raised, double elasticity) = Raised(x[i], powers[i] * length * rest);
                value += powers[i] * Math.Log(length / raised);
                slope -= powers[i] * elasticity * (rest - length);
            }

            return (value, slope);
        }
    }
}
