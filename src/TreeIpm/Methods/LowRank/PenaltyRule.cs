namespace TreeIpm.Methods.LowRank;

/// <summary>A large ρ makes the rows hold sooner, and the subproblems ill-conditioned.</summary>
internal sealed class PenaltyRule
{
    public const double First = 1;

    private const double Factor = 2;

    /// <summary>An update that leaves more than this share of ‖h‖ is slow.</summary>
    private const double SlowShare = 0.8;

    private double earlier = double.PositiveInfinity;

    /// <param name="penalty">ρ.</param>
    /// <param name="infeasibility">‖h‖ at the end of a subproblem.</param>
    /// <param name="isSolved">Whether that was solved within its iterations.</param>
    public double Next(double penalty, double infeasibility, bool isSolved)
    {
        bool isSlow = infeasibility > SlowShare * earlier;
        earlier = infeasibility;
        if (!isSolved) return Math.Max(First, penalty / Factor);
        return isSlow ? Factor * penalty : penalty;
    }
}
