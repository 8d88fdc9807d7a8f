namespace TreeIpm.Cones.Nonsymmetric;

/// <summary>
/// The nearest point of the exponential cone, after Friberg (2023). In general a point (t, s, r) is a(e^ρ, 1, ρ) plus
/// b(-e^-ρ, 1 - ρ, 1), with a, b > 0. Its last two entries give a and b for any ρ, and the first then gives ρ.
/// </summary>
internal static class ExponentialProjection
{
    /// <summary>Beyond this size of ρ, the nearest point is one of the two simple ones, to rounding.</summary>
    private const double FarRho = 50;

    public static void Project(Span<double> point)
    {
        (double t, double s, double r) = (point[0], point[1], point[2]);
        double above = s > 0 ? s * Math.Exp(r / s) : double.PositiveInfinity;
        if (t >= above) return;

        // The simple ones: on the face s = 0, and straight up along t.
        Candidate best = new(Math.Max(t, 0), 0, Math.Min(r, 0));
        bool isPolar = r > 0 && -t >= r * Math.Exp(s / r - 1);
        if (isPolar) best = default;
        else if (s > 0) best = best.OrNearer(new Candidate(above, s, r), point);

        // a > 0 and b > 0 bound ρ.
        double low = Math.Max(r > 0 ? 1 - s / r : -FarRho, s < 0 ? r / s : -FarRho);
        double high = Math.Min(r < 0 ? 1 - s / r : FarRho, s > 0 ? r / s : FarRho);
        (low, high) = (Math.Max(low, -FarRho), Math.Min(high, FarRho));
        if (!isPolar && (s > 0 || r > 0) && low < high)
        {
            double guess = Math.Max(low + 1, Math.Min(0, high - 1));
            double rho = Roots.Between(new Equation(t, s, r), low, high, guess);
            double exp = Math.Exp(rho);
            double along = Math.Max(0, t * exp + s + r * rho) / (exp * exp + 1 + rho * rho);
            best = new Candidate(along * exp, along, along * rho).OrNearer(best, point);
        }

        (point[0], point[1], point[2]) = best;
    }

    private readonly record struct Candidate(double T, double S, double R)
    {
        /// <summary>Distances that agree to this share count as equal.</summary>
        private const double Rounding = 1e-14;

        public Candidate OrNearer(Candidate other, ReadOnlySpan<double> point) =>
            other.SquaredDistance(point) < (1 - Rounding) * SquaredDistance(point) ? other : this;

        private double SquaredDistance(ReadOnlySpan<double> point) =>
            (T - point[0]) * (T - point[0]) + (S - point[1]) * (S - point[1]) + (R - point[2]) * (R - point[2]);
    }

    /// <summary>ae^ρ - be^-ρ - t, times the denominator ρ² - ρ + 1 that a and b share.</summary>
    private readonly struct Equation(double t, double s, double r) : IRisingFunction
    {
        public (double Value, double Slope) At(double rho)
        {
            double exp = Math.Exp(rho);
            double a = (rho - 1) * r + s;
            double b = r - rho * s;
            return (a * exp - b / exp - t * (rho * rho - rho + 1), (a + r) * exp + (b + s) / exp - t * (2 * rho - 1));
        }
    }
}
