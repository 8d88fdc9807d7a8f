using TreeIpm.Postsolve;

namespace TreeIpm.Tests.Postsolve;

/// <summary>Statuses under units that fool the six errors, and on solutions far from the data's size.</summary>
public class VerdictTests
{
    private static readonly double[] Factors = [1e-18, 1e-12, 1e-7, 1e4];

    [Seeded(24)]
    public void OneRowOfALinearProgramInOtherUnitsStillBinds(int seed)
    {
        var program = new PlantedLp(seed);
        int row = new Random(seed).Next(PlantedLp.Rows);
        Solution solution = Solver.Solve(program.Scaled(i => i == row ? Factors[seed % 4] : 1, _ => 1));
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Help.Near(program.Optimum, solution.Objective);
    }

    [Seeded(24)]
    public void OneColumnOfALinearProgramInOtherUnitsStillCounts(int seed)
    {
        var program = new PlantedLp(seed);
        int column = new Random(seed).Next(PlantedLp.Columns);
        Solution solution = Solver.Solve(program.Scaled(_ => 1, j => j == column ? Factors[seed % 4] : 1));
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Help.Near(program.Optimum, solution.Objective);
    }

    [Seeded(18)]
    public void OneRowOrOneIndexOfAnSdpInOtherUnitsChangesNoStatus(int seed)
    {
        var random = new Random(seed);
        var planted = new PlantedSdp(seed, (Planted)(seed % 3));
        (int row, int index) = (random.Next(planted.Rows.Count), random.Next(planted.Cost.RowCount));
        (double ofRow, double ofIndex) = random.Next(2) == 0 ? (1e-12, 1.0) : (1.0, 1e-6);
        Matrix<double> InUnits(Matrix<double> m) =>
            m.MapIndexed((i, j, v) => (i == index ? ofIndex : 1) * (j == index ? ofIndex : 1) * v);
        Solution solution = Solver.Solve(
            Problem.StandardForm(
                InUnits(planted.Cost),
                [.. planted.Rows.Select((a, k) => (k == row ? ofRow : 1) * InUnits(a))],
                [.. planted.RightSides.Select((b, k) => (k == row ? ofRow : 1) * b)]
            )
        );
        Assert.Equal(planted.Status, solution.Status);
        if (planted.Status == SolveStatus.Optimal) Help.Near(planted.Optimum, solution.Objective);
    }

    [Seeded(16)]
    public void APlantedLargeOrTinySolutionIsFoundToItsOwnDigits(int seed)
    {
        var program = new PlantedLp(seed);
        double size = seed % 2 == 0 ? 1e10 : 1e-12;
        Problem problem = seed % 4 < 2 ? program.WithSizes(size, 1) : program.WithSizes(1, size);
        Help.Near(program.Optimum, Help.Optimal(problem).Objective / size);
    }

    [Seeded(12)]
    public void AStateThatDecaysToItsSetPointIsSolvedAllTheWay(int seed)
    {
        // Minimise ‖t‖² with t = Mw - state and 0 ≤ w ≤ 1.
        const int N = 4;
        var random = new Random(seed);
        double size = ((double[])[1e-6, 1e-9, 1e-12, 1e-14, 1e-20, 1e-40])[seed % 6];
        double[] state = [.. Enumerable.Range(0, N).Select(_ => size * (random.NextDouble() - 0.5))];
        Matrix<double> one = CreateMatrix.DenseIdentity<double>(N);
        Matrix<double> m = one.Map(v => v + 0.1 * random.NextDouble(), Zeros.Include);
        Matrix<double> a = m.Append(-one).Stack(one.Stack(-one).Append(CreateMatrix.Dense<double>(2 * N, N)));
        var problem = new ConicProblem(
            PlantedConic.Columns((0 * one).DiagonalStack(2 * one)),
            new double[2 * N],
            PlantedConic.Columns(a),
            [.. state, .. Enumerable.Repeat(1.0, N), .. new double[N]],
            new ConeProduct { Zero = N, Nonnegative = 2 * N }
        );
        ConicSolution solution = problem.Solve();
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Assert.InRange(solution.Statistics.Iterations, 1, 40);

        // w = 0 is feasible. A state above 1e-10 is resolved.
        Assert.InRange(solution.Objective!.Value, 0, size > 1e-10 ? 1.001 * state.Sum(v => v * v) : 1e-8);
    }

    [Theory]
    [InlineData(9, 10, 0, false)]
    [InlineData(40, 2, 0, false)]
    [InlineData(12, 0.1, 0, false)]
    [InlineData(9, 10, 1, false)]
    [InlineData(9, 10, 1, true)]
    public void AChainOfRowsWithDataNearOneIsSolved(int steps, double factor, double added, bool isMaximum)
    {
        (Problem problem, double optimum) = Chain(steps, factor, added, isMaximum);
        Solution solution = Solver.Solve(problem);
        Assert.Contains(solution.Status, new[] { SolveStatus.Optimal, SolveStatus.NearOptimal });
        Help.Near(1, solution.Objective / optimum);
    }

    [Theory]
    [InlineData(SolverMethod.Auto, false)]
    [InlineData(SolverMethod.Auto, true)]
    [InlineData(SolverMethod.Completion, false)]
    [InlineData(SolverMethod.Admm, false)]
    [InlineData(SolverMethod.Admm, true)]
    public void ASolutionTooLargeForTheSixErrorsIsNoCertificate(SolverMethod method, bool isMaximum)
    {
        var options = new SolverOptions { Method = method, MaxIterations = 2000 };
        Assert.NotNull(Solver.Solve(Chain(steps: 11, factor: 13, added: 1, isMaximum).Problem, options).Errors);
    }

    [Theory, InlineData(1e5), InlineData(1e6), InlineData(1e7)]
    public void AFarPointOfAPerspectiveIsNoCertificate(double far)
    {
        // Minimise t with t f ≥ x², x ≥ far · f and f = 1. The unknowns are t, f and x.
        Matrix<double> a =
            CreateMatrix.DenseOfRowArrays<double>([0, 1, 0], [0, far, -1], [-1, -1, 0], [-1, 1, 0], [0, 0, -2]);
        var cones = new ConeProduct { Zero = 1, Nonnegative = 1, SecondOrder = [3] };
        var problem = new ConicProblem(null, [1, 0, 0], PlantedConic.Columns(a), [1, 0, 0, 0, 0], cones);
        ConicSolution solution = problem.Solve();
        Assert.NotNull(solution.Errors);
        if (solution.Status is SolveStatus.Optimal or SolveStatus.NearOptimal)
        {
            Help.Near(1, solution.Objective / (far * far), 1e-4);
        }
    }

    [Theory]
    [InlineData(SolverMethod.SixPass)]
    [InlineData(SolverMethod.Completion)]
    [InlineData(SolverMethod.Admm)]
    [InlineData(SolverMethod.AdmmDual)]
    public void NoMethodIgnoresATinyRowWhoseSlackIsInPlainUnits(SolverMethod method)
    {
        Solution solution = Help.Optimal(HiddenRow(), new SolverOptions { Method = method, Tolerance = 1e-6 });
        Help.Near(3, solution.Objective, 1e-4);
    }

    [Fact]
    public void APointThatOnlyTheSixErrorsPassIsStalledAndNamesItsRow()
    {
        Verdict ignoring = Judge(HiddenRow(), x: [0, 1, 0], y: [1, 0], s: [2, 0, 0]);
        Assert.InRange(ignoring.WorstOfSix, 0, 1e-11);
        Assert.Equal(SolveStatus.Stalled, ignoring.StatusAfter(SolveStatus.Stalled));
        Assert.False(ignoring.IsOptimalWithin(1e-3));
        Names names = Names.OfBuilder(ignoring.Subject.Problem);
        Assert.Contains("multiplier of row 1 is off", Assert.Single(Diagnosis.Of(ignoring, ignoring.Status, names)));

        Verdict right = Judge(HiddenRow(), x: [1, 0, 0], y: [1, 2e12], s: [0, 0, 2e12]);
        Assert.Equal(SolveStatus.Optimal, right.Status);
        Assert.True(right.Beats(ignoring));
    }

    [Fact]
    public void AnOpenGapOnTinyDataIsNotPromoted()
    {
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(2);
        builder.AddEquality(x[0] + x[1], 1);
        builder.Minimize(1e-9 * x[0] + 2e-9 * x[1]);
        Verdict verdict = Judge(builder.Build(), x: [0.999, 0.001], y: [1e-9], s: [0, 1e-9]);
        Assert.InRange(verdict.WorstOfSix, 0, 1e-11);
        Assert.Equal(SolveStatus.Stalled, verdict.Status);
    }

    [Fact]
    public void ANegativeEntryInTinyUnitsIsOutsideItsCone()
    {
        Verdict verdict = Judge(HiddenRow(), x: [0, 1, -1e-12], y: [1, 0], s: [2, 0, 0]);
        Assert.InRange(verdict.WorstOfSix, 0, 1e-11);
        Assert.Equal(SolveStatus.Stalled, verdict.Status);
    }

    [Theory, InlineData(1e-6, true), InlineData(5e-9, false)]
    public void ARayBeatsANearOptimalPointOnlyWithAMarginAboveTheTolerance(double difference, bool beats)
    {
        // x = 1 and x = 1 + difference are infeasible, and nearly met.
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(1);
        builder.AddEquality(x[0], 1);
        builder.AddEquality(x[0], 1 + difference);
        Verdict near = Judge(builder.Build(), x: [1 - 1e-6], y: [0, 0], s: [0]);
        Verdict ray = Judge(builder.Build(), x: [0], y: [-1e9, 1e9], s: [0]);
        Assert.Equal((SolveStatus.NearOptimal, SolveStatus.PrimalInfeasible), (near.Status, ray.Status));
        Assert.Equal((beats, !beats), (ray.Beats(near), near.Beats(ray)));
    }

    [Theory, InlineData(10), InlineData(150)]
    public void ACertificateThatFallsOffAlongAHorizonIsFound(int steps)
    {
        // A stable state with a bounded input can't reach 50.
        var builder = new ProblemBuilder();
        (VectorVariable x, VectorVariable u) = (builder.AddFree(steps + 1), builder.AddNonnegative(steps));
        builder.AddEquality(x[0], 1);
        for (int k = 0; k < steps; k++)
        {
            builder.AddEquality(x[k + 1], 0.3 * x[k] + u[k]);
            builder.AddAtMost(u[k], 1);
        }

        builder.AddAtLeast(x[steps], 50);
        builder.Minimize(LinearExpression.Sum(Enumerable.Range(0, steps).Select(k => x[k] + u[k])));
        Solution solution = Solver.Solve(builder.Build());
        Assert.Equal(SolveStatus.PrimalInfeasible, solution.Status);
        Assert.DoesNotContain(solution.Notes, note => note.Contains("in the limit"));
    }

    [Fact]
    public void ACertificateThatHoldsOnlyInTheLimitSaysSo()
    {
        // Maximise t with t² ≤ x. It grows without end, though along no ray.
        Matrix<double> a = CreateMatrix.DenseOfRowArrays<double>([0, -1], [0, 1], [-2, 0]);
        var cones = new ConeProduct { SecondOrder = [3] };
        ConicSolution solution = new ConicProblem(null, [-1, 0], PlantedConic.Columns(a), [1, 1, 0], cones).Solve();
        Assert.Equal(SolveStatus.DualInfeasible, solution.Status);
        Assert.Contains(solution.Notes, note => note.Contains("in the limit"));
    }

    /// <summary>Minimise 3x + z with x + z = 1 and x ≥ 1, the last in units of 1e-12.</summary>
    private static Problem HiddenRow()
    {
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(2);
        builder.AddEquality(x[0] + x[1], 1);
        builder.AddAtLeast(1e-12 * x[0], 1e-12);
        builder.Minimize(3 * x[0] + x[1]);
        return builder.Build();
    }

    /// <summary>x₀ = 1, and each next is a multiple of the last and a constant. The last is the objective.</summary>
    private static (Problem Problem, double Optimum) Chain(int steps, double factor, double added, bool isMaximum)
    {
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(steps + 1);
        builder.AddEquality(x[0], 1);
        double last = 1;
        for (int k = 0; k < steps; k++, last = factor * last + added)
        {
            if (isMaximum) builder.AddAtMost(x[k + 1] - factor * x[k], added);
            else builder.AddEquality(x[k + 1] - factor * x[k], added);
        }

        if (isMaximum) builder.Maximize(x[steps]);
        else builder.Minimize(x[steps]);
        return (builder.Build(), last);
    }

    /// <summary>The verdict on a given point of a problem in scalars.</summary>
    private static Verdict Judge(Problem problem, double[] x, double[] y, double[] s)
    {
        UserPoint point = Help.ScalarPoint(problem, x, y, s);
        var options = new SolverOptions();
        var verdicts = new RunVerdicts(problem, Owners.One, _ => point) { Tolerances = new(1e-8, options.Rays) };
        return verdicts.Conclude(SolveStatus.Stalled, best: false);
    }

    /// <summary>Minimise c'x with Ax ≥ b and x ≥ 0, made around a vertex at which every row binds.</summary>
    private sealed class PlantedLp
    {
        public const int Rows = 5;
        public const int Columns = 12;

        private readonly Matrix<double> a;
        private readonly Vector<double> b;
        private readonly Vector<double> c;

        public PlantedLp(int seed)
        {
            var random = new Random(seed);
            Vector<double> x = CreateVector.Dense(Columns, j => j < Rows ? 0.5 + random.NextDouble() : 0);
            Vector<double> s = CreateVector.Dense(Columns, j => j < Rows ? 0 : 0.5 + random.NextDouble());
            a = random.Dense(Rows, Columns);
            b = a * x;
            c = s + CreateVector.Dense(Rows, _ => 0.5 + random.NextDouble()) * a;
            Optimum = c * x;
        }

        public double Optimum { get; }

        /// <summary>The rows' slacks keep their coefficient of 1.</summary>
        public Problem Scaled(Func<int, double> ofRow, Func<int, double> ofColumn) =>
            Build((i, j) => ofRow(i) * ofColumn(j) * a[i, j], i => ofRow(i) * b[i], j => ofColumn(j) * c[j]);

        /// <summary>With x and y so many times as large.</summary>
        public Problem WithSizes(double ofX, double ofY) => Build((i, j) => a[i, j], i => ofX * b[i], j => ofY * c[j]);

        private static Problem Build(Func<int, int, double> entry, Func<int, double> side, Func<int, double> cost)
        {
            var builder = new ProblemBuilder();
            VectorVariable x = builder.AddNonnegative(Columns);
            LinearExpression Dot(Func<int, double> row) =>
                LinearExpression.Sum(Enumerable.Range(0, Columns).Select(j => row(j) * x[j]));
            for (int i = 0; i < Rows; i++) builder.AddAtLeast(Dot(j => entry(i, j)), side(i));
            builder.Minimize(Dot(cost));
            return builder.Build();
        }
    }
}
