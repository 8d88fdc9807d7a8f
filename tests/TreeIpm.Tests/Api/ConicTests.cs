using TreeIpm.Symbolic;
using TreeIpm.Tests.Symbolic;

namespace TreeIpm.Tests.Api;

public class ConicTests
{
    [Seeded(16)]
    public void APlantedOptimumIsFoundUnderEveryPlan(int seed)
    {
        var planted = new PlantedConic(seed);
        SolverOptions[] plans =
        [
            new(),
            PlanTests.EveryPlan[seed % PlanTests.EveryPlan.Length],
            new() { Choices = new PlanChoices { Reformulate = true } },
        ];
        foreach (SolverOptions options in plans)
        {
            ConicSolution solution = planted.Problem.Solve(options);
            Assert.Equal(SolveStatus.Optimal, solution.Status);
            Help.Near(planted.Optimum, solution.Objective);
            (Vector<double> x, Vector<double> y, Vector<double> s) = Point(solution, planted.B.Count);
            Assert.InRange((planted.A * x + s - planted.B).L2Norm(), 0, 1e-6);
            Assert.InRange((planted.P * x + planted.A.Transpose() * y + planted.Q).L2Norm(), 0, 1e-6);
        }
    }

    [Theory]
    [InlineData(SolverMethod.Completion, 1)]
    [InlineData(SolverMethod.Admm, 1)]
    [InlineData(SolverMethod.Admm, 2)]
    [InlineData(SolverMethod.AdmmPrimal, 3)]
    [InlineData(SolverMethod.AdmmDual, 3)]
    [InlineData(SolverMethod.AdmmElementwise, 3)]
    [InlineData(SolverMethod.AdmmNeighbours, 2)]
    public void EachMethodFindsItAndAdmmCanBeginThere(SolverMethod method, int seed)
    {
        var planted = new PlantedConic(seed);
        ConicProblem problem = planted.Problem;
        ConicSolution solution = problem.Solve(new SolverOptions { Method = method, Tolerance = 1e-6 });
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Help.Near(planted.Optimum, solution.Objective, 1e-4);
        (Vector<double> x, Vector<double> y, _) = Point(solution, planted.B.Count);
        var warm = new SolverOptions { Start = problem.StartAt(x.ToArray(), y.ToArray()), Tolerance = 1e-4 };
        Assert.Equal(0, problem.Solve(warm).Statistics.Iterations);
    }

    [Theory, InlineData(SolverMethod.Auto), InlineData(SolverMethod.Admm)]
    public void CertificatesComeInTheProblemsOwnTerms(SolverMethod method)
    {
        // exp(x) ≤ -1 has no solution.
        var options = new SolverOptions { Method = method };
        Matrix<double> a = CreateMatrix.Dense(3, 1, [-1.0, 0, 0]);
        var exponential = new ConeProduct { Exponential = 1 };
        ConicSolution none =
            new ConicProblem(null, [0], PlantedConic.Columns(a), [0, 1, -1], exponential).Solve(options);
        Vector<double> y = Point(none, 3).Y;
        Assert.Equal(SolveStatus.PrimalInfeasible, none.Status);
        Help.Near(-1, y[1] - y[2]);
        Help.Near(0, y[0]);

        // (x₀ - x₁)² - x₀ falls without end.
        CompressedColumns p = PlantedConic.Columns(CreateMatrix.Dense(2, 2, [2.0, -2, -2, 2]));
        ConicSolution ray = new ConicProblem(p, [-1, 0], new(0, [0, 0, 0], [], []), [], new()).Solve(options);
        Assert.Equal(SolveStatus.DualInfeasible, ray.Status);
        Assert.All(ray.X, entry => Help.Near(1, entry));
    }

    [Fact]
    public void ARowWithNoBoundSaysNothing()
    {
        CompressedColumns a = PlantedConic.Columns(CreateMatrix.Dense(3, 1, 1.0));
        var cones = new ConeProduct { Nonnegative = 3 };
        ConicSolution solution = new ConicProblem(null, [-1], a, [1e20, double.PositiveInfinity, 5], cones).Solve();
        Help.Near(-5, solution.Objective);
        Assert.Equal([0, 0, 1], Point(solution, 3).Y.Select(y => Math.Round(y, 6)));
    }

    [Theory]
    [InlineData(2e-17, -5, SolveStatus.Optimal, -2.0, false)]
    [InlineData(0, -5, SolveStatus.Optimal, 0.0, false)]
    [InlineData(0, 1, SolveStatus.Optimal, -5.0, true)]
    [InlineData(2e-17, 3, SolveStatus.PrimalInfeasible, null, false)]
    public void ATinyRowHoldsUnlessItIsHomogeneousAndLeavesNoSolution(
        double side,
        double least,
        SolveStatus status,
        double? objective,
        bool isLeftOut
    )
    {
        // Maximise x with 1e-17 x = side, and least ≤ x ≤ 5.
        CompressedColumns a = PlantedConic.Columns(CreateMatrix.Dense(3, 1, [1e-17, 1, -1]));
        var cones = new ConeProduct { Zero = 1, Nonnegative = 2 };
        ConicSolution solution = new ConicProblem(null, [-1], a, [side, 5, -least], cones).Solve();
        Assert.Equal((status, objective), (solution.Status, solution.Objective is { } v ? Math.Round(v, 6) : null));
        Assert.Equal(isLeftOut, solution.Notes.Any(note => note.Contains("taken as rounding, and left out: 0.")));
    }

    [Fact]
    public void WhatASymmetricMatrixEquationLeavesIsRoundingAndIsNamed()
    {
        // Minimise X₁₁ with tr X = 1. The second row would say X₀₀ = X₁₁.
        double dust = Math.ScaleB(1, -55);
        Matrix<double> a =
            CreateMatrix.DenseOfRowArrays<double>([1, 0, 1], [dust, 0, -dust], [-1, 0, 0], [0, -1, 0], [0, 0, -1]);
        var cones = new ConeProduct { Zero = 2, Semidefinite = [2] };
        var problem = new ConicProblem(null, [0, 0, 1], PlantedConic.Columns(a), [1, 0, 0, 0, 0], cones);
        ConicSolution solution = problem.Solve();
        Help.Near(0, solution.Objective);
        Assert.Contains("left out: 1.", Assert.Single(solution.Notes));
    }

    [Theory, InlineData(3), InlineData(60)]
    public void APlanServesNewDataAlsoInAnotherFormButNoOtherPattern(int n)
    {
        // Minimise ‖t‖² with t = x - c and x ≥ 0, as cones of length 1. The larger one is solved without its copies.
        Matrix<double> one = CreateMatrix.DenseIdentity<double>(n);
        ConicProblem Nearest(double c, double coupling) =>
            new(
                PlantedConic.Columns((0 * one).DiagonalStack(2 * one)),
                new double[2 * n],
                PlantedConic.Columns(one.Append(-one).Stack((-one).Append(coupling * one))),
                [.. Enumerable.Repeat(c, n), .. new double[n]],
                new ConeProduct { Zero = n, SecondOrder = [.. Enumerable.Repeat(1, n)] }
            );
        Plan plan = Nearest(-1, 0).Solve().Plan;
        ConicSolution again = Nearest(-3, 0).Solve(plan: plan);
        Assert.True(again.ReusedPlan);
        Help.Near(9 * n, again.Objective);

        // Once t stands for x, a coupling changes no pattern.
        ConicSolution other = Nearest(-3, 0.5).Solve(plan: plan);
        Assert.Equal(n == 60, other.ReusedPlan);
        Help.Near(36 * n, other.Objective);
    }

    private static (Vector<double> X, Vector<double> Y, Vector<double> S) Point(ConicSolution solution, int rows)
    {
        (double[] y, double[] s) = (new double[rows], new double[rows]);
        solution.CopyY(y);
        solution.CopyS(s);
        return (CreateVector.DenseOfEnumerable(solution.X), CreateVector.Dense(y), CreateVector.Dense(s));
    }
}
