using TreeIpm.Power.Nonlinear;

namespace TreeIpm.Power.Point;

/// <summary>Runs the local solver from one start after another, and keeps the best point by the AC equations.</summary>
internal sealed class PointSearch(PowerCase grid)
{
    /// <summary>For one start, restorations included.</summary>
    private const int MostIterations = 500;

    // Once a minimum is known, a start gets this share of the iterations that it took, and these beside.
    private const double LaterShare = 1.25;
    private const int LaterAllowance = 15;

    /// <summary>A later point must be cheaper by this share, or else it is the same minimum.</summary>
    private const double ClearSaving = 1e-6;

    private readonly AcProgram program = new(grid, grid.Outputs);
    private int allowedIterations = MostIterations;

    public OperatingPoint? Best { get; private set; }

    /// <summary>Whether two starts have reached the best point.</summary>
    public bool IsConfirmed { get; private set; }

    /// <summary>Returns whether the start gave the best point so far.</summary>
    public bool Try(AcState start)
    {
        OperatingPoint point = Descend(program, start);

        // A piecewise-linear cost was taken by its convex envelope. On the stretch around the point it is exact.
        Output[] narrowed = [.. grid.Outputs.Zip(point.State.Outputs, Narrowed)];
        bool isNarrower = !narrowed.SequenceEqual(grid.Outputs);
        if (point.IsFeasible && (grid.Group?.Any(isNarrower) ?? isNarrower) && !OwnerGroup.HasExpired(grid.Group))
        {
            OperatingPoint exact = Descend(new AcProgram(grid, narrowed), point.State);
            if (!IsBetter(point, exact)) point = exact;
        }

        bool isBest = Best is null || IsBetter(point, Best);
        IsConfirmed = !isBest && point.IsLocalMinimum && !IsBetter(Best!, point);
        if (isBest) Best = point;
        return isBest;
    }

    private static Output Narrowed(Output output, double value) =>
        output.Cost is PiecewiseCost cost
            ? output with { Limits = output.Limits.Intersect(cost.ConvexAround(value)) }
            : output;

    private OperatingPoint Descend(AcProgram problem, AcState start)
    {
        LocalResult result = LocalSolver.Solve(problem, problem.Variables(start), allowedIterations);
        ShadowPrices? prices = result.Multipliers is { } y ? problem.Prices(result.X, y) : null;
        var point = new OperatingPoint(grid, problem.State(result.X), prices);
        if (point.IsLocalMinimum && allowedIterations == MostIterations)
        {
            allowedIterations = Math.Min(MostIterations, (int)(LaterShare * result.Iterations) + LaterAllowance);
        }

        return point;
    }

    private static bool IsBetter(OperatingPoint point, OperatingPoint best)
    {
        if (!best.IsFeasible) return point.Violation < best.Violation || double.IsNaN(best.Violation);
        double saving = (best.Cost - point.Cost) / Math.Max(1, Math.Abs(best.Cost));
        bool bringsPrices = point.IsLocalMinimum && !best.IsLocalMinimum;
        return point.IsFeasible && saving > (bringsPrices ? -ClearSaving : ClearSaving);
    }
}
