namespace TreeIpm.Postsolve;

/// <summary>One owner's part of a point on the user's own data, with the sums of all owners.</summary>
internal sealed class MeasuredPoint(
    Problem problem,
    UserPoint point,
    Owners owners,
    PointMeasures sums,
    Lazy<FittedSizes> fitted
)
{
    public Problem Problem => problem;

    public UserPoint Point => point;

    public Owners Owners => owners;

    public PointMeasures Sums => sums;

    public DimacsErrors Errors { get; } = new(problem, sums);

    public FittedSizes Fitted => fitted.Value;

    /// <summary>Whether the data give x a size. If not, x = 0 is optimal beside any feasible dual point.</summary>
    public bool HasPrimalScale => sums.LargestRightSide > 0 || (sums.LargestCost > 0 && problem.Quadratic.Length > 0);

    /// <summary>Whether they give y a size. If not, y = 0 is optimal beside any feasible x.</summary>
    public bool HasDualScale => sums.LargestCost > 0 || (sums.LargestRightSide > 0 && problem.Quadratic.Length > 0);
}
