using System.Diagnostics;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Power.Bound;
using TreeIpm.Power.Point;

namespace TreeIpm.Power;

/// <summary>
/// The steps of one optimal power flow, within the calling thread's budget. The operators of areas each run them.
/// </summary>
internal sealed class PowerFlowRun(PowerCase grid, SolverOptions options)
{
    /// <summary>A clique has rank one if its second eigenvalue is within this share of its first.</summary>
    private const double RankOne = 1e-5;

    /// <summary>The model's memory for each bus and branch, which is taken before the planner can refuse it.</summary>
    private const double ModelBytes = 4000;

    private readonly List<(string Name, TimeSpan Time)> phases = [];

    private bool HasExpired => OwnerGroup.HasExpired(grid.Group);

    private bool HasTimeLimit => grid.Group?.Any(Budget.HasTimeLimit) ?? Budget.HasTimeLimit;

    public OperatingPoint? PointAlone() => Timed("local_solve", () => DispatchSearch.Run(grid, [], bound: null)).Point;

    public PowerFlowResult BoundAndPoint(double penalty)
    {
        (Relaxation relaxation, Problem problem) = Timed("modelling", Model);
        OperatingPoint? early = HasTimeLimit ? Timed("local_solve", FirstDispatch) : null;
        Solution solution =
            grid.Joint?.Meeting.Solve(problem, options, relaxation.Border) ?? Solver.Solve(problem, options);
        if (solution.Status is SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible)
        {
            Shortfall? shortfall = solution.Status == SolveStatus.PrimalInfeasible
                ? Timed("local_solve", () => DispatchSearch.ShortfallOf(grid))
                : null;
            return new PowerFlowResult(grid, solution) { Shortfall = shortfall, Phases = phases };
        }

        (Multipliers multipliers, double? bound, (IReadOnlyList<int>, double Ratio)[] cliques) = Timed("proving", () =>
        {
            // Any multipliers give a bound, so one is proved even when the time has run out.
            using Budget.Scope suspended = Budget.Suspend();
            Budget.Report("proving the bound");
            Multipliers found = relaxation.Multipliers(solution);
            return (found, ProvedBound.Of(grid, found), Ranks(relaxation.W.Cliques(solution)));
        });
        Start[] starts = [new(() => relaxation.Start(grid, solution))];
        bool isInexact = cliques.Any(clique => clique.Ratio > RankOne);
        bool isPenalised = penalty > 0 && (grid.Group?.Any(isInexact) ?? isInexact) && !HasExpired;
        if (isPenalised)
        {
            Solution again = Timed("penalty_solve", () => SolveAgain(solution, relaxation, penalty));
            starts = [new(() => relaxation.Start(grid, again)), .. starts];
        }

        (OperatingPoint? point, Start? start) =
            Timed("local_solve", () => DispatchSearch.Run(grid, starts, bound, early));
        return new PowerFlowResult(grid, solution)
        {
            LowerBound = bound,
            Prices = grid.BusPrices(multipliers.Balances),
            Cliques = cliques,
            Point = point,
            Penalty = isPenalised && start == starts[0] ? penalty : 0,
            Phases = phases,
        };
    }

    private T Timed<T>(string phase, Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        T result = work();
        TimeSpan earlier = phases.Find(known => known.Name == phase).Time;
        phases.RemoveAll(known => known.Name == phase);
        phases.Add((phase, earlier + Stopwatch.GetElapsedTime(start)));
        return result;
    }

    private (Relaxation, Problem) Model()
    {
        Budget.Require(ModelBytes * (grid.Buses.Length + grid.Branches.Length));
        Budget.Report("modelling");
        var relaxation = new Relaxation(grid);
        return (relaxation, relaxation.Build(penalty: 0));
    }

    private Solution SolveAgain(Solution first, Relaxation relaxation, double penalty)
    {
        Problem problem = relaxation.Build(penalty * grid.BaseMva);
        SolverOptions quiet = options with { Progress = null };
        return grid.Joint?.Meeting.Solve(problem, quiet, relaxation.Border) ?? first.Plan.Solve(problem, quiet);
    }

    /// <summary>
    /// The relaxation may take all the time that is left, so under a limit a dispatch is found before it.
    /// </summary>
    private OperatingPoint? FirstDispatch()
    {
        Budget.Report("seeking an operating point");
        var search = new PointSearch(grid) { StopsAtFirst = true };
        search.Run(Starts.Usual(grid));
        return search.Best;
    }

    private (IReadOnlyList<int> Buses, double Ratio)[] Ranks(IEnumerable<(int[] Buses, Matrix<Complex> W)> cliques) =>
        [.. cliques.Select(clique => (OwnNumbers(clique.Buses), Ratio(clique.W)))];

    private int[] OwnNumbers(int[] buses) => [.. buses.Where(grid.IsOwn).Select(k => grid.Buses[k].Number)];

    private static double Ratio(Matrix<Complex> matrix)
    {
        double[] values =
            [.. matrix.Evd(Symmetricity.Hermitian).EigenValues.Select(value => value.Real).OrderDescending(), 0];
        return values[0] > 0 ? Math.Max(0, values[1] / values[0]) : 0;
    }
}
