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

    /// <summary>The most that one look may change it by.</summary>
    private const double MostChange = 10;

    /// <summary>Up to this iteration the penalty follows the ratio in full. Later ones take ever less of it.</summary>
    private const double UndampedIterations = 150;

    private const double LeastExponent = 0.3;

    private int nextLook = FirstInterval;

    /// <summary>‖z‖ / ‖s‖, or with no start, ‖c‖ / ‖b‖.</summary>
    public static double First(SplitProblem problem, SplitPoint start)
    {
        double ofStart = Norms.Euclidean(start.Duals) / Norms.Euclidean(start.Copies);
        double ofData = Math.Max(1, Norms.Euclidean(problem.Cost)) / Math.Max(1, Norms.Euclidean(problem.RightSides));
        return ofStart > ofData / Math.Sqrt(Range) && ofStart < ofData * Math.Sqrt(Range) ? ofStart : ofData;
    }

    public bool IsDue(int iteration) => iteration >= nextLook;

    /// <summary>The next penalty, from how far the two sides have moved since the last look.</summary>
    public double Next(int iteration, double penalty, double primalMove, double dualMove)
    {
        nextLook = iteration + Math.Max(FirstInterval, (int)(IntervalShare * iteration));
        double change = Math.Pow(
            dualMove / (penalty * primalMove),
            Math.Clamp(UndampedIterations / iteration, LeastExponent, 1)
        );
        if (double.IsNaN(change)) return penalty;
        return Math.Clamp(penalty * Math.Clamp(change, 1 / MostChange, MostChange), first / Range, first * Range);
    }
}
