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

    /// <summary>Within this gap, no further start is tried.</summary>
    private const double GoodGap = 1e-3;

    private readonly AcProgram program = new(grid, grid.Outputs);
    private int allowedIterations = MostIterations;

    /// <summary>Whether two starts have reached the best point.</summary>
    private bool isConfirmed;

    public OperatingPoint? Best { get; private set; }

    /// <summary>The start that gave it.</summary>
    public Start? BestStart { get; private set; }

    /// <summary>Whether any feasible point ends the search.</summary>
    public bool StopsAtFirst { get; init; }

    /// <summary>Of two points, the one to keep. Where they are as good, that is the first.</summary>
    public static OperatingPoint? Better(OperatingPoint? first, OperatingPoint? second) =>
        second is not null && (first is null || IsBetter(second, first)) ? second : first;

    /// <summary>Tries starts until two reach the best point, that is near a bound, or the time is over.</summary>
    public void Run(IEnumerable<Start> starts, double? bound = null)
    {
        // Operators stop together, between iterations.
        using Budget.Scope scope = grid.Group is null ? Budget.Enter(Budget.Current) : Budget.Suspend();
        foreach (Start start in starts)
        {
            if (OwnerGroup.HasExpired(grid.Group) || isConfirmed) return;
            try
            {
                Try(start);
            }
            catch (BudgetExpiredException)
            {
                // A factorization outlasted the grace period. The best point so far stands.
            }

            if (StopsAtFirst && Best is { IsFeasible: true }) return;
            if (Best is { IsLocalMinimum: true, Cost: double cost } && cost - bound <= GoodGap * Math.Abs(cost)) return;
        }
    }

    private void Try(Start start)
    {
        OperatingPoint point = Descend(program, start.Make(), start.Prices);

        // A piecewise-linear cost was taken by its convex envelope. On the stretch around the point it is exact.
        Output[] narrowed = [.. grid.Outputs.Zip(point.State.Outputs, Narrowed)];
        bool isNarrower = !narrowed.SequenceEqual(grid.Outputs);
        if (point.IsFeasible && (grid.Group?.Any(isNarrower) ?? isNarrower) && !OwnerGroup.HasExpired(grid.Group))
        {
            OperatingPoint exact = Descend(new AcProgram(grid, narrowed), point.State, known: null);
            if (!IsBetter(point, exact)) point = exact;
        }

        bool isBest = Best is null || IsBetter(point, Best);
        isConfirmed = !isBest && point.IsLocalMinimum && !IsBetter(Best!, point);
        if (isBest) (Best, BestStart) = (point, start);
    }

    private static Output Narrowed(Output output, double value) =>
        output.Cost is PiecewiseCost cost
            ? output with { Limits = output.Limits.Intersect(cost.ConvexAround(value)) }
            : output;

    private OperatingPoint Descend(AcProgram problem, AcState start, ShadowPrices? known)
    {
        double[]? multipliers = known is null ? null : problem.Multipliers(known);
        LocalResult result = LocalSolver.Solve(problem, problem.Variables(start), allowedIterations, multipliers);
        ShadowPrices? prices = result.Multipliers is { } y ? problem.Prices(result.X, y) : null;
        var point = new OperatingPoint(grid, problem.State(result.X), prices);
        if (point.IsLocalMinimum && allowedIterations == MostIterations && known is null)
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
