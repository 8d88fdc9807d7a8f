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
    /// <summary>Within this gap, no further start is tried.</summary>
    private const double GoodGap = 1e-3;

    /// <summary>A clique has rank one if its second eigenvalue is within this share of its first.</summary>
    private const double RankOne = 1e-5;

    /// <summary>The model's memory for each bus and branch, which is taken before the planner can refuse it.</summary>
    private const double ModelBytes = 4000;

    private readonly List<(string, TimeSpan)> phases = [];

    private bool HasExpired => OwnerGroup.HasExpired(grid.Group);

    public OperatingPoint? PointAlone() => Timed("local_solve", () => Search([], bound: null)).Point;

    public PowerFlowResult BoundAndPoint(double penalty)
    {
        (Relaxation relaxation, Problem problem) = Timed("modelling", Model);
        Solution solution =
            grid.Joint?.Meeting.Solve(problem, options, relaxation.Border) ?? Solver.Solve(problem, options);
        if (solution.Status is SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible)
        {
            return new PowerFlowResult(grid, solution) { Phases = phases };
        }

        (Multipliers multipliers, double? bound, (IReadOnlyList<int>, double Ratio)[] cliques) = Timed("proving", () =>
        {
            // Any multipliers give a bound, so one is proved even when the time has run out.
            using Budget.Scope suspended = Budget.Suspend();
            Budget.Report("proving the bound");
            Multipliers found = relaxation.Multipliers(solution);
            return (found, ProvedBound.Of(grid, found), Ranks(relaxation.W.Cliques(solution)));
        });
        List<Func<AcState>> starts = [() => Start(relaxation, solution)];
        bool isInexact = cliques.Any(clique => clique.Ratio > RankOne);
        bool isPenalised = penalty > 0 && (grid.Group?.Any(isInexact) ?? isInexact) && !HasExpired;
        if (isPenalised)
        {
            Solution again = Timed("penalty_solve", () => SolveAgain(solution, relaxation, penalty));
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

    private T Timed<T>(string phase, Func<T> work)
    {
        long start = Stopwatch.GetTimestamp();
        T result = work();
        phases.Add((phase, Stopwatch.GetElapsedTime(start)));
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

    private AcState Start(Relaxation relaxation, Solution solution) =>
        Starts.Relaxed(grid, relaxation.W.Value(solution), relaxation.Outputs(solution));

    /// <summary>
    /// Tries some starts, the case's own and a flat one. Returns the best point, and its start's place.
    /// </summary>
    private (OperatingPoint? Point, int Start) Search(List<Func<AcState>> first, double? bound)
    {
        Budget.Report("seeking an operating point");

        // Operators stop together, between iterations.
        using Budget.Scope scope = grid.Group is null ? Budget.Enter(Budget.Current) : Budget.Suspend();
        var search = new PointSearch(grid);
        int best = -1;
        Func<AcState>[] starts = [.. first, () => Starts.Given(grid), () => Starts.Flat(grid)];
        foreach ((int k, Func<AcState> start) in starts.Index())
        {
            if (HasExpired || search.IsConfirmed) break;
            try
            {
                if (search.Try(start())) best = k;
            }
            catch (BudgetExpiredException)
            {
                // A factorization outlasted the grace period. The best point so far stands.
            }

            if (search.Best is { IsLocalMinimum: true, Cost: double cost } && cost - bound <= GoodGap * Math.Abs(cost))
            {
                break;
            }
        }

        return (search.Best, best);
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
