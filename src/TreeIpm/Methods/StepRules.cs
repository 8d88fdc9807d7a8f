using TreeIpm.Kkt;

namespace TreeIpm.Methods;

/// <summary>
/// The heuristics of a predictor-corrector method, whatever its direction. The constants suit SDPLIB.
/// </summary>
internal static class StepRules
{
    // fraction = LeastFraction + FractionRange · min(αₚ, α_d), with the predictor's step lengths (as in SDPT3).
    private const double LeastFraction = 0.9;
    private const double FractionRange = 0.09;

    // The same for scalars alone, which recover from a step near the boundary.
    private const double LeastScalarFraction = 0.95;
    private const double ScalarFractionRange = 0.049;

    // Mehrotra's exponent, and a smaller one with which semidefinite iterates stay better centred.
    private const double ScalarExponent = 3;
    private const double ConicExponent = 1.5;

    private const double TrustedStep = 0.2;

    /// <summary>A step aims at a residual no lower than ResidualOverGap · min(1, σ · relative gap).</summary>
    private const double ResidualOverGap = 1e-2;

    /// <summary>
    /// A step keeps at most max(σ, KeptShare) of a residual, or where σ is aggressive, √σ if that is less.
    /// </summary>
    private const double KeptShare = 0.5;

    /// <summary>α = min(1, -fraction / λ), for the direction's least eigenvalue λ relative to the point.</summary>
    public static double Length(double leastEigenvalue, double fraction) =>
        leastEigenvalue >= -fraction ? 1 : -fraction / leastEigenvalue;

    /// <summary>
    /// The fraction of the way to the boundary that the corrector may go, from the predictor's shorter step.
    /// </summary>
    public static double BoundaryFraction(double step, bool onScalars) =>
        onScalars ? LeastScalarFraction + ScalarFractionRange * step : LeastFraction + FractionRange * step;

    public static double CentringExponent(bool onScalars) => onScalars ? ScalarExponent : ConicExponent;

    /// <summary>The weight of the corrector's second-order term, which misleads after a very short predictor.</summary>
    public static double SecondOrderShare(double predictorStep) => Math.Min(1, predictorStep / TrustedStep);

    /// <summary>σ = (predicted gap / gap)^exponent.</summary>
    public static double Sigma(double predictedGap, double gap, double exponent) =>
        gap > 0 ? Math.Pow(Math.Clamp(predictedGap / gap, 0, 1), exponent) : 0;

    /// <summary>
    /// The share of a residual that a full step is to remove. It must not fall far ahead of the gap: where one side has
    /// no interior, the other side's unknowns grow as μ over that residual, and their rounding errors with them.
    /// </summary>
    public static double ShareToRemove(in EquationSums side, double sigma, double relativeGap, bool isAggressive)
    {
        double residual = Math.Sqrt(Math.Max(side.Relative, side.Scaled));
        if (residual <= TerminationCriteria.RoundingLevel) return 1;
        double target = ResidualOverGap * Math.Min(1, sigma * relativeGap);
        double kept = isAggressive ? Math.Min(KeptShare, Math.Sqrt(sigma)) : KeptShare;
        return 1 - Math.Min(target / residual, Math.Max(sigma, kept));
    }
}
