using System.Diagnostics;
using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Power.Bound;
using TreeIpm.Power.Point;

namespace TreeIpm.Power;

/// <summary>The steps of one optimal power flow, under one time limit.</summary>
internal sealed class PowerFlowRun(PowerCase grid, SolverOptions options, CancellationToken cancellationToken)
{
    /// <summary>Within this gap, no further start is tried.</summary>
    private const double GoodGap = 1e-3;

    /// <summary>A clique has rank one if its second eigenvalue is within this share of its first.</summary>
    private const double RankOne = 1e-5;

    /// <summary>What the relaxation takes for each bus and branch, before the planner can refuse it.</summary>
    private const double ModelBytes = 4000;
    private const double RuntimeBytes = 5e7;

    /// <summary>A smaller model is made whatever the limit, so that the planner can give the true need.</summary>
    private const double SmallBytes = 5e7;

    private readonly long began = Stopwatch.GetTimestamp();
    private readonly List<(string, TimeSpan)> phases = [];

    private TimeSpan? TimeLeft =>
        options.TimeLimit - Stopwatch.GetElapsedTime(began) is { } left
            ? TimeSpan.FromTicks(Math.Max(0, left.Ticks))
            : null;

    public OperatingPoint? PointAlone() => Search([], bound: null).Point;

    public PowerFlowResult BoundAndPoint(double penalty)
    {
        (Relaxation relaxation, Problem problem) = Timed("modelling", Model);
        Solution solution = Solver.Solve(problem, options with { TimeLimit = TimeLeft }, cancellationToken);
        if (solution.Status is SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible)
        {
            return new PowerFlowResult(grid, solution) { Phases = phases };
        }

        Multipliers multipliers = relaxation.Multipliers(solution);
        (double? bound, (IReadOnlyList<int>, double Ratio)[] cliques) = Timed(
            "proving",
            () => (ProvedBound.Of(grid, multipliers), Ranks(relaxation.W.Cliques(solution)))
        );
        List<Func<AcState>> starts = [() => Start(relaxation, solution)];
        bool isPenalised = penalty > 0 && cliques.Any(clique => clique.Ratio > RankOne) && !IsInterrupted();
        if (isPenalised)
        {
            Solution again =
                Timed("penalty_solve", () => SolveAgain(solution, relaxation.Build(penalty * grid.BaseMva)));
            starts.Insert(0, () => Start(relaxation, again));
        }

        (OperatingPoint? point, int start) = Timed("local_solve", () => Search(starts, bound));
        return new PowerFlowResult(grid, solution)
        {
            LowerBound = bound,
            Prices = grid.BusPrices(multipliers.Balances),
            Cliques = cliques,
            Point = point,
            Penalty = isPenalised && start == 0 ? penalty : 0,
            Phases = phases,
        };
    }

    private bool IsInterrupted() => cancellationToken.IsCancellationRequested || TimeLeft == TimeSpan.Zero;

    private T Timed<T>(string phase, Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        T result = work();
        phases.Add((phase, Stopwatch.GetElapsedTime(start)));
        return result;
    }

    private (Relaxation, Problem) Model()
    {
        double needed = RuntimeBytes + ModelBytes * (grid.Buses.Length + grid.Branches.Length);
        double limit = options.MemoryLimit ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        if (needed > Math.Max(limit, RuntimeBytes + SmallBytes)) throw new MemoryLimitException(needed, limit);
        var relaxation = new Relaxation(grid);
        return (relaxation, relaxation.Build(penalty: 0));
    }

    private Solution SolveAgain(Solution first, Problem problem) =>
        first.Plan.Solve(problem, options with { TimeLimit = TimeLeft, Progress = null }, cancellationToken);

    private AcState Start(Relaxation relaxation, Solution solution) =>
        Starts.Relaxed(grid, relaxation.W.Value(solution), relaxation.Outputs(solution));

    /// <summary>
    /// Tries some starts, the case's own and a flat one. Returns the best point, and its start's place.
    /// </summary>
    private (OperatingPoint? Point, int Start) Search(List<Func<AcState>> first, double? bound)
    {
        var search = new PointSearch(grid, IsInterrupted);
        int best = -1;
        Func<AcState>[] starts = [.. first, () => Starts.Given(grid), () => Starts.Flat(grid)];
        foreach ((int k, Func<AcState> start) in starts.Index())
        {
            if (IsInterrupted() || search.IsConfirmed) break;
            if (search.Try(start())) best = k;
            if (search.Best is { IsLocalMinimum: true, Cost: double cost } && cost - bound <= GoodGap * Math.Abs(cost))
            {
                break;
            }
        }

        return (search.Best, best);
    }

    private (IReadOnlyList<int> Buses, double Ratio)[] Ranks(IEnumerable<(int[] Buses, Matrix<Complex> W)> cliques) =>
        [.. cliques.Select(clique => (Array.ConvertAll(clique.Buses, k => grid.Buses[k].Number), Ratio(clique.W)))];

    private static double Ratio(Matrix<Complex> matrix)
    {
        double[] values =
            [.. matrix.Evd(Symmetricity.Hermitian).EigenValues.Select(value => value.Real).OrderDescending(), 0];
        return values[0] > 0 ? Math.Max(0, values[1] / values[0]) : 0;
    }
}
