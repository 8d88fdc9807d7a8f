using System.Diagnostics;
using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Power;

/// <summary>AC optimal power flow by its semidefinite relaxation (Lavaei and Low, 2012).</summary>
public static class OptimalPowerFlow
{
    private const double MostPenalty = 1e30;

    /// <summary>Where power is free, penalties are still sized by this price.</summary>
    private const double LeastMeanPrice = 1e-3;

    private const int MostBusesForAutomaticPenalty = 300;
    private const double GoodGap = 1e-5;

    // As shares of the mean price of active power.
    private static readonly double[] AutomaticPenalties = [1e-4, 1e-3, 1e-2, 1e-1];

    /// <summary>Bounds the cost from below, and recovers an operating point.</summary>
    /// <param name="grid">The case.</param>
    /// <param name="options">The solver's options. The time limit is for all the solves together.</param>
    /// <param name="penalty">
    /// A price on reactive power, per MVArh, for a second solve that pushes the solution towards rank one if the first
    /// leaves a gap. Zero asks for none. By default a few are tried on a case of up to 300 buses.
    /// </param>
    /// <param name="cancellationToken">Ends the solve that is under way.</param>
    /// <exception cref="MemoryLimitException">The relaxation needs more memory than the options allow.</exception>
    public static PowerFlowResult Solve(
        PowerCase grid,
        SolverOptions? options = null,
        double? penalty = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(grid);
        if (penalty is not (null or (>= 0 and < MostPenalty)))
        {
            throw new ArgumentOutOfRangeException(
                nameof(penalty),
                penalty,
                "The penalty must be finite and not negative."
            );
        }

        options ??= new SolverOptions();
        long began = Stopwatch.GetTimestamp();
        var relaxation = new Relaxation(grid);
        Solution first = Solver.Solve(relaxation.Build(0), options, cancellationToken);
        if (new PowerFlowResult(grid, first) is not { LowerBound: double bound })
        {
            return new PowerFlowResult(grid, first);
        }

        PartialMatrix<Complex> w = first.Primal(relaxation.W);
        (int Bus, double Active, double Reactive)[] prices =
        [
            .. grid.Buses.Zip(relaxation.Balances, (bus, rows) =>
                (
                    bus.Number,
                    first.Multipliers[rows.Active] / grid.BaseMva,
                    first.Multipliers[rows.Reactive] / grid.BaseMva
                )
            ),
        ];
        Func<(IReadOnlyList<int>, double)[]> measure = () => [.. w.Cliques.Select(clique => Measure(grid, w, clique))];
        Task<(IReadOnlyList<int>, double)[]> cliques =
            options.Threads > 1 ? Task.Run(measure, CancellationToken.None) : Task.FromResult(measure());
        OperatingPoint best = Recover(grid, w, relaxation.Dispatch(first));
        double used = 0;
        double price = Math.Max(LeastMeanPrice, prices.Average(bus => Math.Abs(bus.Active)));
        Plan plan = first.Plan;
        if (PassesWideLimits(grid, w))
        {
            relaxation = new Relaxation(grid, narrowed: true);
            Improve(0, (problem, limited) => Solver.Solve(problem, limited, cancellationToken));
        }

        foreach (double next in Penalties(grid, penalty, price))
        {
            if (!Improve(next, (problem, limited) => plan.Solve(problem, limited, cancellationToken))) break;
        }

        return new PowerFlowResult(grid, first)
        {
            Prices = prices,
            Point = best,
            Penalty = used,
            Cliques = cliques.GetAwaiter().GetResult(),
        };

        // Solves again for a better point, and returns whether it is worth going on.
        bool Improve(double next, Func<Problem, SolverOptions, Solution> solve)
        {
            TimeSpan? left = options.TimeLimit - Stopwatch.GetElapsedTime(began);
            if ((best.IsFeasible && best.Cost - bound <= GoodGap * Math.Abs(bound)) || left <= TimeSpan.Zero)
            {
                return false;
            }

            Solution again = solve(
                relaxation.Build(next * grid.BaseMva),
                options with
                {
                    TimeLimit = left,
                    Progress = null,
                }
            );
            plan = again.Plan;
            if (again.Status is not (SolveStatus.Optimal or SolveStatus.NearOptimal)) return false;
            OperatingPoint point = Recover(grid, again.Primal(relaxation.W), relaxation.Dispatch(again));
            if (best.IsFeasible ? point.IsFeasible && point.Cost < best.Cost : point.Violation < best.Violation)
            {
                best = point;
                used = next;
            }

            return true;
        }
    }

    /// <summary>The relaxation as a problem, for other solvers. Its optimum is the bound.</summary>
    public static Problem ToProblem(PowerCase grid) =>
        new Relaxation(grid ?? throw new ArgumentNullException(nameof(grid))).Build(0);

    private static IEnumerable<double> Penalties(PowerCase grid, double? given, double meanPrice) =>
        given switch
        {
            > 0 => [given.Value],
            null when grid.Buses.Length <= MostBusesForAutomaticPenalty => AutomaticPenalties.Select(share =>
                share * meanPrice
            ),
            _ => [],
        };

    /// <summary>Whether the relaxation's solution passes an angle limit that it was too wide to hold.</summary>
    private static bool PassesWideLimits(PowerCase grid, PartialMatrix<Complex> w) =>
        grid.Branches.Any(branch =>
            branch.HasWideLimits
            && branch.Angle.Excess(BusAngles.Nearest(w[branch.From, branch.To].Phase, branch.UsualAngle)) > 0
        );

    private static (IReadOnlyList<int>, double) Measure(
        PowerCase grid,
        PartialMatrix<Complex> w,
        IReadOnlyList<int> clique
    )
    {
        double[] values =
        [
            .. w.Submatrix(clique)
                .Evd(Symmetricity.Hermitian)
                .EigenValues.Select(value => value.Real)
                .OrderDescending(),
            0,
        ];
        return ([.. clique.Select(k => grid.Buses[k].Number)], values[0] > 0 ? Math.Max(0, values[1] / values[0]) : 0);
    }

    /// <summary>
    /// Angles from the rank-one completion and magnitudes from the diagonal, polished, with each island turned to its
    /// reference.
    /// </summary>
    private static OperatingPoint Recover(PowerCase grid, PartialMatrix<Complex> w, Complex[] dispatch)
    {
        Matrix<Complex> factor = w.CompleteMinimumRank(maxRank: 1);
        Complex[] voltages =
        [
            .. Enumerable
                .Range(0, w.Order)
                .Select(k => Complex.FromPolarCoordinates(Math.Sqrt(Math.Max(0, w[k, k].Real)), factor[k, 0].Phase)),
        ];
        (voltages, dispatch) = NewtonPolish.Run(grid, voltages, dispatch);
        voltages =
        [
            .. voltages.Zip(grid.Angles.Of(voltages), (v, angle) => Complex.FromPolarCoordinates(v.Magnitude, angle)),
        ];
        return AcEquations.Describe(grid, voltages, dispatch);
    }
}
