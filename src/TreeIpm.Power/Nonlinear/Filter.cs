namespace TreeIpm.Power.Nonlinear;

/// <summary>A filter entry: θ = ‖c(x)‖₁, and the barrier objective φ.</summary>
internal readonly record struct Merit(double Infeasibility, double Objective);

/// <summary>
/// Accepts a step that lowers either θ or φ, and that no earlier point beats in both. The tests and their constants are
/// those of Wächter and Biegler (2006), section 2.3.
/// </summary>
internal sealed class Filter(double firstInfeasibility)
{
    private const double InfeasibilityMargin = 1e-5;
    private const double ObjectiveMargin = 1e-8;
    private const double ArmijoShare = 1e-8;
    private const double SlopeExponent = 2.3;
    private const double InfeasibilityExponent = 1.1;
    private const double StepSafety = 0.05;
    private const double InfeasibilityRange = 1e4;

    /// <summary>Objectives that differ by this share are equal.</summary>
    private const double Rounding = 1e-14;

    private readonly List<Merit> corners = [];
    private readonly double most = InfeasibilityRange * Math.Max(1, firstInfeasibility);
    private readonly double small = Math.Max(1, firstInfeasibility) / InfeasibilityRange;

    public void Clear() => corners.Clear();

    /// <summary>Adds a point, so that only points with a clearly lower θ or φ are accepted.</summary>
    public void Add(Merit point) => corners.Add(Corner(point));

    public bool Allows(Merit trial)
    {
        bool allows = trial.Infeasibility <= most && double.IsFinite(trial.Objective);
        foreach (Merit corner in corners) allows &= Beats(trial, corner);
        return allows;
    }

    /// <summary>Judges a step along a direction on which φ has a slope, and remembers one that it accepts.</summary>
    public bool TryAccept(Merit current, Merit trial, double step, double slope)
    {
        if (!Allows(trial)) return false;
        bool promisesDescent = slope < 0 && step > SwitchingStep(current, slope);
        bool descends = IsAtMost(trial.Objective, current.Objective + ArmijoShare * step * slope);
        if (promisesDescent && current.Infeasibility <= small) return descends;
        if (!Beats(trial, Corner(current))) return false;
        if (!(promisesDescent && descends)) Add(current);
        return true;
    }

    /// <summary>Below this, the linear models show that no step will be accepted.</summary>
    public double ShortestStep(Merit current, double slope)
    {
        double step = InfeasibilityMargin;
        if (slope < 0) step = Math.Min(step, ObjectiveMargin * current.Infeasibility / -slope);
        if (slope < 0 && current.Infeasibility <= small) step = Math.Min(step, SwitchingStep(current, slope));
        return StepSafety * step;
    }

    private static double SwitchingStep(Merit current, double slope) =>
        Math.Pow(current.Infeasibility, InfeasibilityExponent) / Math.Pow(-slope, SlopeExponent);

    private static Merit Corner(Merit point) =>
        new((1 - InfeasibilityMargin) * point.Infeasibility, point.Objective - ObjectiveMargin * point.Infeasibility);

    private static bool Beats(Merit trial, Merit corner) =>
        trial.Infeasibility <= corner.Infeasibility || IsAtMost(trial.Objective, corner.Objective);

    private static bool IsAtMost(double value, double limit) => value <= limit + Rounding * Math.Abs(limit);
}
