namespace TreeIpm.Methods.Admm;

/// <summary>
/// Moves ρ towards ‖Δz‖ / ‖Δs‖, so that both sides converge alike (Applegate
/// et al., 2021). The intervals between updates grow, so ρ converges.
/// </summary>
internal sealed class PenaltyRule(double first)
{
    private const int FirstInterval = 10;
    private const double IntervalShare = 0.2;

    /// <summary>The penalty stays within this factor of the first.</summary>
    private const double Range = 1e6;

    /// <summary>The largest factor by which one update changes it.</summary>
    private const double MostChange = 10;

    /// <summary>
    /// ρ is multiplied by (‖Δz‖ / ρ‖Δs‖)^θ at iteration k, where θ = clamp(UndampedIterations / k, LeastExponent, 1).
    /// </summary>
    private const double UndampedIterations = 150;

    private const double LeastExponent = 0.3;

    private int nextUpdate = FirstInterval;

    /// <summary>‖z‖ / ‖s‖, or with no start, ‖c‖ / ‖b‖.</summary>
    public static double First(SplitProblem problem, SplitPoint start)
    {
        double ofStart = Norms.Euclidean(start.Duals) / Norms.Euclidean(start.Copies);
        double ofData = Math.Max(1, Norms.Euclidean(problem.Cost)) / Math.Max(1, Norms.Euclidean(problem.RightSides));
        return ofStart > ofData / Math.Sqrt(Range) && ofStart < ofData * Math.Sqrt(Range) ? ofStart : ofData;
    }

    public bool IsDue(int iteration) => iteration >= nextUpdate;

    /// <summary>The next penalty, from ‖Δs‖ and ‖Δz‖ since the last update.</summary>
    public double Next(int iteration, double penalty, double primalMove, double dualMove)
    {
        nextUpdate = iteration + Math.Max(FirstInterval, (int)(IntervalShare * iteration));
        double change = Math.Pow(
            dualMove / (penalty * primalMove),
            Math.Clamp(UndampedIterations / iteration, LeastExponent, 1)
        );
        if (double.IsNaN(change)) return penalty;
        return Math.Clamp(penalty * Math.Clamp(change, 1 / MostChange, MostChange), first / Range, first * Range);
    }
}
