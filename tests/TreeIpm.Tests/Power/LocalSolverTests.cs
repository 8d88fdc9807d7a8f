using TreeIpm.Numerics;
using TreeIpm.Power;
using TreeIpm.Power.Model;
using TreeIpm.Power.Nonlinear;
using TreeIpm.Power.Point;
using static TreeIpm.Tests.Power.PowerTests;

namespace TreeIpm.Tests.Power;

public class LocalSolverTests
{
    [Seeded(6)]
    public void DerivativesAgreeWithDifferences(int seed)
    {
        PowerCase grid = Read(EquipmentTests.Everything);
        INonlinearProgram program = new AcProgram(grid, grid.Outputs);
        var random = new Random(seed);
        double[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => 0.8 + 0.3 * random.Signed())];
        program = new ScaledProgram(program, Draw(program.Limits.Length));
        if (seed % 2 == 0)
        {
            var restoration = new RestorationProgram(program);
            restoration.Begin(Draw(program.Limits.Length), Draw(program.RowCount), zeta: 0.3, mu: 0.1);
            program = restoration;
        }

        const double Weight = 0.7;
        const double Step = 1e-5;
        double[] x = Draw(program.Limits.Length);
        double[] y = Draw(program.RowCount);
        var hessian = new Triplets();
        program.AddHessian(x, Weight, y, hessian);
        var matrix = new SymmetricMatrix(x.Length, hessian);
        matrix.Set(hessian);
        double[] gradient = Lagrangian(x).Gradient;
        for (int i = 0; i < x.Length; i++)
        {
            double[] unit = [.. x.Select((_, k) => k == i ? 1.0 : 0)];
            (double Value, double[] Gradient) ahead = Lagrangian([.. x.Zip(unit, (a, e) => a + Step * e)]);
            (double Value, double[] Gradient) behind = Lagrangian([.. x.Zip(unit, (a, e) => a - Step * e)]);
            Help.Near((ahead.Value - behind.Value) / (2 * Step), gradient[i], 1e-5);
            double[] column = [.. ahead.Gradient.Zip(behind.Gradient, (a, b) => (a - b) / (2 * Step))];
            matrix.SubtractProduct(unit, column);
            Assert.InRange(Vectors.Largest(column), 0, 1e-5);
        }

        (double Value, double[] Gradient) Lagrangian(double[] at)
        {
            double[] rows = new double[y.Length];
            double[] slopes = new double[at.Length];
            var jacobian = new Triplets();
            program.Differentiate(at, slopes, jacobian);
            slopes = [.. slopes.Select(slope => Weight * slope)];
            jacobian.AddTransposeProduct(y, slopes);
            return (Weight * program.Evaluate(at, rows) + Kernel.Best.Dot(y, rows), slopes);
        }
    }

    /// <summary>Wächter and Biegler (2000) showed that no line search alone gets this one feasible.</summary>
    [Fact]
    public void RestorationLeadsOutOfADeadEnd()
    {
        var program = new Quadratics(
            [Interval.All, Interval.AtLeast(0), Interval.AtLeast(0)],
            [[0, 1, 0, 0, 0, 0, 0], [1, 0, -1, 0, 1, 0, 0], [-1, 1, 0, -1, 0, 0, 0]]
        );
        LocalResult result = LocalSolver.Solve(program, [-3, 1, 1], 200);
        Assert.NotNull(result.Multipliers);
        Assert.True(result.Restorations > 0);
        Help.Near(1, result.X[0]);
    }

    [Fact]
    public void ASaddleBetweenEqualVariablesIsLeft()
    {
        // On x + y = 0, the start is the maximum of -x² - y².
        var program = new Quadratics([new(-1, 1), new(-1, 1)], [[0, 0, 0, -1, -1], [0, 1, 1, 0, 0]]);
        LocalResult result = LocalSolver.Solve(program, [0, 0], 200);
        Help.Near(-1, result.X[0] * result.X[1]);
    }

    [Fact]
    public void RowsThatRepeatDoNoHarm()
    {
        double[] circle = [-1, 0, 0, 1, 1];
        var program = new Quadratics([Interval.All, Interval.All], [[0, 3, 4, 0, 0], circle, circle]);
        LocalResult result = LocalSolver.Solve(program, [1, 0], 200);
        Help.Near(-0.6, result.X[0]);
        Help.Near(2.5, result.Multipliers.Sum());
    }

    [Fact]
    public void TheLocalSolverAloneFindsThePointThatTheBoundProves()
    {
        OperatingPoint point = OptimalPowerFlow.FindPoint(Read(Valley));
        Assert.True(point.IsFeasible);
        Help.Near(Solve(Valley).LowerBound.Value, point.Cost);
    }

    [Fact]
    public void AnOverloadedGridHasNoFeasiblePointAndNoPrices()
    {
        OperatingPoint point = OptimalPowerFlow.FindPoint(Read(Valley.Replace("20   6", "60   6")));
        Assert.False(point.IsFeasible);
        Assert.Empty(point.Prices);
    }

    [Fact]
    public void WhereOnlyTheRelaxationIsFeasibleTheBoundIsKept()
    {
        // The plant must send 50 MW more than the load. Only a W of rank two can lose that much in the line.
        PowerFlowResult result = Solve(
            Case(
                "1 3 0 0 0 0 1 1 0 1 1 1.05 0.95; 2 1 10 0 0 0 1 1 0 1 1 1.05 0.95",
                "1 0 0 900 -900 1 1 1 200 60; 2 0 0 900 -900 1 1 1 0 0",
                "1 2 0.05 0.1 0 0 0 0 0 0 1 -5 5",
                "2 0 0 2 20 0; 2 0 0 2 0 0"
            )
        );
        Help.Near(1200, result.LowerBound);
        Assert.False(result.Point.IsFeasible);
        Assert.Null(result.Gap);
    }

    [Theory]
    [InlineData("1e-5")]
    [InlineData("1e-7")]
    [InlineData("3e-8")]
    [InlineData("1e-8")]
    public void AVeryShortLineIsSolvedAsIfItsBusesWereOne(string reactance)
    {
        PowerFlowResult result = Solve(Valley.Replace("0.006 0.110", $"0 {reactance}"));
        Assert.Equal(SolveStatus.Optimal, result.Relaxation.Status);
        Assert.InRange(result.Gap.Value, -1e-7, 1e-4);
        Help.Near(Solve(Valley.Replace("0.006 0.110", "0 1e-4")).Point.Cost, result.Point.Cost, 1e-5);
    }

    /// <summary>
    /// An objective and then rows, each a constant, the variables' factors and their squares' factors.
    /// </summary>
    private sealed class Quadratics(Interval[] limits, double[][] functions) : INonlinearProgram
    {
        public Interval[] Limits => limits;

        public int RowCount => functions.Length - 1;

        public int[] Groups => [.. Enumerable.Range(0, limits.Length + RowCount)];

        public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
        {
            double[] terms = [1, .. x, .. x.ToArray().Select(value => value * value)];
            for (int row = 0; row < RowCount; row++) rows[row] = Kernel.Best.Dot(functions[row + 1], terms);
            return Kernel.Best.Dot(functions[0], terms);
        }

        public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
        {
            for (int i = 0; i < x.Length; i++)
            {
                gradient[i] = Slope(0, i, x[i]);
                for (int row = 0; row < RowCount; row++) jacobian.Add(row, i, Slope(row + 1, i, x[i]));
            }
        }

        public void AddHessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> y, Triplets hessian)
        {
            double[] weights = [weight, .. y];
            for (int i = 0; i < x.Length; i++) hessian.Add(i, i, weights.Select((w, f) => 2 * w * Square(f, i)).Sum());
        }

        private double Square(int function, int i) => functions[function][1 + limits.Length + i];

        private double Slope(int function, int i, double x) => functions[function][1 + i] + 2 * Square(function, i) * x;
    }
}
