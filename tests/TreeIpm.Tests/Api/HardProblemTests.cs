using TreeIpm.Postsolve;

namespace TreeIpm.Tests.Api;

public class HardProblemTests
{
    private static readonly SolverOptions Doubles = new() { Precision = Precision.Double };
    private static readonly SolverOptions Extended = new() { Precision = Precision.Extended };

    [Seeded(12)]
    public void UnitsOfRowsAndIndicesChangeNeitherStatusNorObjective(int seed)
    {
        var random = new Random(seed);
        var planted = new PlantedSdp(seed, (Planted)(seed % 4 % 3));
        int order = planted.Cost.RowCount;
        Matrix<double> units = CreateMatrix.DenseDiagonal(order, order, _ => Unit(random));
        double[] ofRows = [.. planted.Rows.Select(_ => Unit(random))];
        Solution scaled = Solver.Solve(
            Problem.StandardForm(
                Turned(planted.Cost, units),
                [.. planted.Rows.Select((row, k) => ofRows[k] * Turned(row, units))],
                [.. planted.RightSides.Select((side, k) => ofRows[k] * side)]
            )
        );
        Assert.Equal(planted.Status, scaled.Status);
        if (planted.Status == SolveStatus.Optimal) Help.Near(planted.Optimum, scaled.Objective);
    }

    [Seeded(12)]
    public void UnitsOfTheStatesDoNotChangeALyapunovBound(int seed)
    {
        var random = new Random(seed);
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(5);
        Matrix<double> a = random.Dense(5, 5) - 3 * identity;
        Matrix<double> units = CreateMatrix.DenseDiagonal(5, 5, _ => Math.Sqrt(Unit(random)));
        Matrix<double> inverse = CreateMatrix.DenseDiagonal(5, 5, k => 1 / units[k, k]);
        Help.Near(LeastTrace(a, identity, identity), LeastTrace(inverse * a * units, units * units, inverse * inverse));

        static double LeastTrace(Matrix<double> a, Matrix<double> q, Matrix<double> weights)
        {
            var model = new LmiModel();
            MatrixExpression p = model.AddSymmetric(5);
            model.Require(a.Transpose() * p + p * a + q <= 0);
            model.Minimize((weights * p).Trace());
            LmiSolution solution = model.Solve();
            Assert.Equal(SolveStatus.Optimal, solution.Status);
            return solution.Objective.Value;
        }
    }

    [Seeded(8)]
    public void ASemidefiniteRowWithNoRightSideIsRemovedAndTheDualRestored(int seed)
    {
        // X must vanish on the range of B, so the optimum is the least eigenvalue of C on the rest.
        var random = new Random(seed);
        (Matrix<double> b, Matrix<double> cost) = (random.Dense(6, 2), random.Symmetric(6));
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(6);
        Matrix<double> rest = b.QR(MathNet.Numerics.LinearAlgebra.Factorization.QRMethod.Full).Q.SubMatrix(0, 6, 2, 4);
        Matrix<double> exposing = Turned(identity.SubMatrix(0, 2, 0, 2), b);
        Solution solution = Solver.Solve(Problem.StandardForm(cost, [exposing, identity], [0, 1]), Doubles);
        Help.Near(Turned(cost, rest.Transpose()).Least(), solution.Objective, 2e-8);
        Assert.Contains(solution.Notes, note => note.Contains("primal has no strictly feasible point"));
        Assert.InRange(solution.Errors.Max(Math.Abs), 0, 1e-6);
    }

    [Fact]
    public void AFaceThatOnlyACombinationOfRowsShowsIsSolvedInDoubles()
    {
        // The first two rows differ by x00 = 0.
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(3);
        builder.AddEquality(x[0, 0] + x[1, 2] + x[1, 1], 1);
        builder.AddEquality(x[1, 2] + x[1, 1], 1);
        builder.AddEquality(x[2, 2], 1);
        builder.Minimize(x[0, 1] + x[1, 1]);
        Help.Near((3 - Math.Sqrt(5)) / 2, Help.Optimal(builder.Build(), Doubles).Objective, 1e-7);
    }

    [Fact]
    public void AZeroOnTheDiagonalOfAnInequalityForcesItsRowToZero()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(3);
        builder.AddEquality(x[0, 1] + x[1, 2], 1);
        builder.AddEquality(x[1, 1] - x[2, 2], 1);
        builder.Minimize(x[1, 1] + 2 * x[2, 2]);
        Solution solution = Help.Optimal(builder.Build(), Doubles);
        Help.Near(1, solution.Objective, 1e-7);
        Assert.Contains(solution.Notes, note => note.Contains("dual has no strictly feasible point"));
    }

    [Theory, InlineData(1), InlineData(1e-3), InlineData(1e-6)]
    public void ALiftBesideAVanishingDiagonalPassesInAnyUnits(double unit)
    {
        // The infimum 0 is approached as x[1, 1] grows.
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(2);
        builder.AddEquality(x[0, 1], unit);
        builder.Minimize(x[0, 0]);
        Solution solution = Help.Optimal(builder.Build(), Doubles);
        Help.Near(0, solution.Objective / unit, 1e-7);
        Assert.Contains(solution.Notes, note => note.Contains("no strictly feasible point"));
        Assert.InRange(solution.Statistics.Iterations, 1, 15);
    }

    [Theory, InlineData(4), InlineData(7)]
    public void AFaceOfManyLevelsIsLiftedWithoutASecondSolve(int order)
    {
        // A sum of squares for c + t + t², in monomials up to a higher degree. Each one that goes exposes the next.
        var builder = new ProblemBuilder();
        SymmetricVariable gram = builder.AddSymmetric(order);
        for (int degree = 1; degree <= 2 * order - 2; degree++)
        {
            IEnumerable<int> rows = Enumerable.Range(0, order).Where(i => degree - i >= 0 && degree - i < order);
            builder.AddEquality(LinearExpression.Sum(rows.Select(i => gram[i, degree - i])), degree <= 2 ? 1 : 0);
        }

        builder.Minimize(gram[0, 0]);
        Solution solution = Help.Optimal(builder.Build(), Doubles);
        Help.Near(0.25, solution.Objective, 1e-7);
        Assert.InRange(solution.Statistics.Iterations, 1, 15);
    }

    [Seeded(6)]
    public void ExtendedPrecisionGivesTheSameStatusesAndMoreDigits(int seed)
    {
        var planted = new PlantedSdp(seed, (Planted)(seed % 3));
        Solution solution = Solver.Solve(planted.Problem, Extended with { Tolerance = 1e-13 });
        Assert.True(solution.IsExtended);
        Assert.Equal(planted.Status, solution.Status);
        if (planted.Status == SolveStatus.Optimal) Help.Near(planted.Optimum, solution.Objective, 1e-11);
    }

    [Seeded(6)]
    public void ExtendedPrecisionTakesEverySymmetricCone(int seed)
    {
        Problem problem = new MixedProblem(seed, freedom: 6).Problem;
        Help.Near(Help.Optimal(problem, Doubles).Objective.Value, Help.Optimal(problem, Extended).Objective, 1e-7);
    }

    [Seeded(6)]
    public void APureMarginalIsSolvedAndNeverCalledInfeasible(int seed)
    {
        (Problem problem, double optimum) = PureMarginal(seed);
        Solution solution = Solver.Solve(problem);
        Assert.Contains(solution.Status, new[] { SolveStatus.Optimal, SolveStatus.NearOptimal });
        Help.Near(optimum, solution.Objective);
    }

    [Fact]
    public void AStallNamesWhatRunsAway()
    {
        // A given point, so that no solve has to fail. Row 1 says x ≤ 0, and its multiplier has run away.
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(2);
        builder.AddEquality(x[0] + x[1], 1);
        builder.AddAtMost(x[0], 0);
        builder.Minimize(x[1]);
        Problem problem = builder.Build();
        UserPoint point = Help.ScalarPoint(problem, x: [0, 1, 0], y: [1, -1e9], s: [1e9, 0, 1e9]);
        string note = Assert.Single(Diagnosis.OfStall(problem, point, Names.OfBuilder(problem), mayExtend: true));
        Assert.Equal("a, b", Diagnosis.List(["a", "b", "a", "a"]));
        Assert.Contains("to 1e+9 times the size of the data: the multiplier of row 1. So the primal seems", note);
    }

    [Fact]
    public void ExtendedPrecisionRefusesWhatItCannotTakeByName()
    {
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddExponentialCone();
        builder.AddEquality(x[1], 1);
        Exception error = Assert.Throws<UnsuitableMethodException>(() => Solver.Solve(builder.Build(), Extended));
        Assert.Contains("xtended precision", error.Message);
    }

    /// <summary>The partial trace of X is vv', so X = vv' ⊗ R, and the optimum is an eigenvalue.</summary>
    private static (Problem Problem, double Optimum) PureMarginal(int seed)
    {
        var random = new Random(seed);
        Matrix<double> v = random.Dense(3, 1).NormalizeColumns(2);
        Matrix<double> cost = random.Symmetric(9);
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(3);
        (int I, int J)[] pairs = [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)];
        Problem problem = Problem.StandardForm(
            cost,
            [.. pairs.Select(at => Entry(at).KroneckerProduct(identity))],
            [.. pairs.Select(at => v[at.I, 0] * v[at.J, 0])]
        );
        return (problem, Turned(cost, v.KroneckerProduct(identity).Transpose()).Least());

        static Matrix<double> Entry((int I, int J) at) =>
            CreateMatrix.Dense(3, 3, (i, j) => ((i, j) == at ? 0.5 : 0) + ((j, i) == at ? 0.5 : 0));
    }

    private static double Unit(Random random) => Math.Pow(10, 4 * random.Signed());

    /// <summary>TMT', symmetric to the last bit.</summary>
    private static Matrix<double> Turned(Matrix<double> m, Matrix<double> t) =>
        t * m * t.Transpose() is var turned ? (turned + turned.Transpose()) / 2 : null;
}
