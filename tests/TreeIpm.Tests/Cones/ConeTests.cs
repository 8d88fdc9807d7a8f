using System.Numerics;
using TreeIpm.Tests.Symbolic;

namespace TreeIpm.Tests.Cones;

public class ConeTests
{
    [Seeded(12)]
    public void AHermitianProblemAgreesWithItsRealEmbedding(int seed)
    {
        var random = new Random(seed);
        int n = random.Next(4, 14);
        Matrix<Complex> Draw(int band) =>
            Matrix<Complex>.Build.Dense(n, n, (i, j) =>
                (i - j + n) % n <= band ? new Complex(random.Signed(), random.Signed()) : 0
            )
                is var half
                ? half + half.ConjugateTranspose()
                : null;
        static Matrix<double> Embed(Matrix<Complex> a) =>
            Matrix<double>.Build.DenseOfMatrixArray(
                new[,]
                {
                    { a.Real(), -a.Imaginary() },
                    { a.Imaginary(), a.Real() },
                }
            ) / 2;
        Matrix<Complex> cost = Draw(2);
        Matrix<Complex>[] rows = [Draw(1), Draw(1), Matrix<Complex>.Build.DenseIdentity(n)];
        var builder = new ProblemBuilder();
        HermitianVariable x = builder.AddHermitian(n);
        foreach (Matrix<Complex> row in rows) builder.AddEquality(x.Dot(row), row.Trace().Real);
        builder.Minimize(x.Dot(cost));
        Solution solution = Help.Optimal(builder.Build(), PlanTests.EveryPlan[seed % PlanTests.EveryPlan.Length]);
        Help.Near(
            Help.Optimal(
                Problem.StandardForm(Embed(cost), [.. rows.Select(Embed)], [.. rows.Select(row => row.Trace().Real)])
            ).Objective.Value,
            solution.Objective
        );
        Help.Near((cost * solution.Primal(x).CompleteMaximumDeterminant()).Trace().Real, solution.Objective);
        Help.Near(solution.Primal(x)[0, 1].Imaginary, solution.Value(x.Imaginary(0, 1)), 1e-12);
        Assert.True(
            (
                rows.Select((row, k) => solution.Multipliers[k] * row).Aggregate(cost, (a, b) => a - b)
                - solution.Dual(x)
            ).InfinityNorm() < 1e-6
        );
    }

    [Seeded]
    public void ASecondOrderConeAgreesWithItsArrowMatrix(int seed)
    {
        var random = new Random(seed);
        int n = random.Next(3, 9);
        (Matrix<double> rows, bool rotated) = (random.Dense(2, n), seed % 2 == 0);
        Solution Solve(ProblemBuilder builder, Func<int, LinearExpression> x, SolverOptions options)
        {
            foreach (var row in rows.EnumerateRows())
            {
                builder.AddEquality(LinearExpression.Sum(row.Select((value, k) => value * x(k))), 2 * row[0] + row[1]);
            }

            builder.Minimize(3 * x(0) + x(1) + x(2));
            return Help.Optimal(builder.Build(), options);
        }

        ProblemBuilder direct = new(),
            lifted = new();
        VectorVariable cone = rotated ? direct.AddRotatedCone(n) : direct.AddSecondOrderCone(n);
        int order = rotated ? n - 1 : n;
        SymmetricVariable arrow = lifted.AddSymmetric(order);
        for (int i = 1; i < order; i++)
        {
            if (i > 1 || !rotated) lifted.AddEquality(arrow[i, i], arrow[i - 1, i - 1]);
            for (int j = 1; j < i; j++) lifted.AddEquality(arrow[i, j], 0);
        }

        Help.Near(
            Solve(
                lifted,
                k =>
                    !rotated ? arrow[0, k]
                    : k == 0 ? 0.5 * arrow[0, 0]
                    : k == 1 ? arrow[1, 1]
                    : arrow[0, k - 1],
                null
            ).Objective.Value,
            Solve(direct, k => cone[k], PlanTests.EveryPlan[seed % PlanTests.EveryPlan.Length]).Objective
        );
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ALongConeMakesNoDenseFront(bool rotated)
    {
        const int length = 5000;
        var builder = new ProblemBuilder();
        VectorVariable cone = rotated ? builder.AddRotatedCone(length + 2) : builder.AddSecondOrderCone(length + 1);
        for (int k = 1; k < cone.Size; k++) builder.AddEquality(cone[k], 2);
        builder.Minimize(cone[0]);
        Solution solution = Help.Optimal(builder.Build());
        Help.Near(rotated ? length : 2 * Math.Sqrt(length), solution.Objective);
        Help.Near(1, solution.Dual(cone)[0]);
        Assert.InRange(solution.Plan.LargestFront, 1, 200);
    }

    [Seeded]
    public void FreeVariablesAndInequalitiesSolveALeastSquaresProblem(int seed)
    {
        var random = new Random(seed);
        var (a, b) = (random.Dense(12, 5), Math.Pow(10, seed % 4) * random.Dense(12, 1).Column(0));
        var builder = new ProblemBuilder();
        (VectorVariable x, VectorVariable norm) = (builder.AddFree(5), builder.AddSecondOrderCone(13));
        for (int i = 0; i < 12; i++)
        {
            builder.AddEquality(norm[i + 1], LinearExpression.Sum(a.Row(i).Select((value, j) => value * x[j])) - b[i]);
        }

        int slack = builder.AddAtMost(x[0], 1e5);
        builder.Maximize(7 - norm[0]);
        Solution solution = Help.Optimal(builder.Build());
        Help.Near(7 - (a * a.QR().Solve(b) - b).L2Norm(), solution.Objective);
        Help.Near(0, solution.Multipliers[slack]);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AMultiplierIsTheRateOfTheOptimumInTheRightSide(bool maximize)
    {
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(1);
        int row = maximize ? builder.AddAtMost(2 * x[0], 6) : builder.AddAtLeast(2 * x[0], 6);
        (maximize ? builder.Maximize : (Action<LinearExpression>)builder.Minimize)(5 * x[0]);
        Help.Near(2.5, Help.Optimal(builder.Build()).Multipliers[row]);
    }

    [Fact]
    public void SetsOnACycleAreNotEnlarged()
    {
        // Each pair may be -1 by itself. A whole semidefinite matrix could only reach -1.5.
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(
            3,
            [
                [0, 1],
                [1, 2],
                [0, 2],
            ]
        );
        for (int i = 0; i < 3; i++) builder.AddEquality(x[i, i], 1);
        builder.Minimize(x[0, 1] + x[1, 2] + x[0, 2]);
        Assert.All(PlanTests.EveryPlan, options => Help.Near(-3, Help.Optimal(builder.Build(), options).Objective));
    }

    [Fact]
    public void NoRowsNoVariablesAndUntouchedEntriesAreFine()
    {
        var builder = new ProblemBuilder();
        Assert.Equal(0, Help.Optimal(builder.Build()).Objective);
        SymmetricVariable x = builder.AddSymmetric(4);
        builder.Minimize(x[1, 1] + 2);
        Solution solution = Help.Optimal(builder.Build());
        Help.Near(2, solution.Objective);
        Assert.Equal(0, solution.Primal(x)[3, 3]);
    }

    [Fact]
    public void BadModelsAreRefusedAndLeaveTheBuilderAsItWas()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(
            3,
            [
                [0, 1],
                [1, 2],
            ]
        );
        Assert.Contains("No index set", Assert.Throws<ArgumentException>(() => x[0, 2]).Message);
        Assert.Throws<ArgumentOutOfRangeException>(() => x[0, 3]);
        Assert.Contains(
            "not symmetric",
            Assert.Throws<ArgumentException>(() => x.Dot(new Random(1).Dense(2, 2), [0, 1])).Message
        );
        Assert.Contains(
            "not finite",
            Assert.Throws<ArgumentException>(() => builder.AddAtMost(double.NaN * x[0, 0], 1)).Message
        );
        Assert.Contains(
            "twice",
            Assert
                .Throws<ArgumentException>(() =>
                    builder.AddSymmetric(
                        3,
                        [
                            [1, 1],
                        ]
                    )
                )
                .Message
        );
        Assert.Contains(
            "not of this builder",
            Assert.Throws<ArgumentException>(() => builder.Minimize(new ProblemBuilder().AddFree(9)[8])).Message
        );
        Assert.Equal((0, 1), (builder.Build().RowCount, builder.Build().Variables.Count));
    }
}
