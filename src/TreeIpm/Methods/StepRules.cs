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

    /// <summary>Mehrotra's exponent is 3. With less, semidefinite iterates stay better centred.</summary>
    private const double CentringExponent = 1.5;

    private const double TrustedStep = 0.2;

    /// <summary>A step aims at a residual no lower than ResidualOverGap · min(1, σ · relative gap).</summary>
    private const double ResidualOverGap = 1e-2;

    /// <summary>A step keeps at most max(σ, min(KeptShare, √σ)) of a residual.</summary>
    private const double KeptShare = 0.5;

    /// <summary>α = min(1, -fraction / λ), for the direction's least eigenvalue λ relative to the point.</summary>
    public static double Length(double leastEigenvalue, double fraction) =>
        leastEigenvalue >= -fraction ? 1 : -fraction / leastEigenvalue;

    /// <summary>
    /// The fraction of the way to the boundary that the corrector may go, from the predictor's step lengths.
    /// </summary>
    public static double BoundaryFraction(double primalStep, double dualStep) =>
        LeastFraction + FractionRange * Math.Min(primalStep, dualStep);

    /// <summary>The weight of the corrector's second-order term, which misleads after a very short predictor.</summary>
    public static double SecondOrderShare(double predictorStep) => Math.Min(1, predictorStep / TrustedStep);

    /// <summary>σ = (predicted gap / gap)^e, where e is 1 if cautious, else <see cref="CentringExponent"/>.</summary>
    public static double Sigma(double predictedGap, double gap, bool cautious) =>
        gap > 0 ? Math.Pow(Math.Clamp(predictedGap / gap, 0, 1), cautious ? 1 : CentringExponent) : 0;

    /// <summary>
    /// The share of a residual that a full step is to remove. It must not fall far ahead of the gap: where one side has
    /// no interior, the other side's unknowns grow as μ over that residual, and their rounding errors with them.
    /// </summary>
    public static double ShareToRemove(in EquationSums side, double sigma, double relativeGap)
    {
        double residual = Math.Sqrt(Math.Max(side.Relative, side.Scaled));
        if (residual <= TerminationCriteria.RoundingLevel) return 1;
        double target = ResidualOverGap * Math.Min(1, sigma * relativeGap);
        return 1 - Math.Min(target / residual, Math.Max(sigma, Math.Min(KeptShare, Math.Sqrt(sigma))));
    }
}
