namespace TreeIpm.Tests.Kkt;

public class SparseFrontTests
{
    /// <summary>A stopping rule rules out every fallback.</summary>
    private static readonly SolverOptions OneRun = new() { StopWhen = (_, _) => false };

    public enum Curvature
    {
        None,
        Diagonal,
        Full,
    }

    [Seeded(12)]
    public void APlantedProgramIsSolvedInOneRun(int seed)
    {
        foreach (Curvature curvature in Enum.GetValues<Curvature>())
        {
            (ConicProblem problem, double optimum) = Program(seed, curvature);
            ConicSolution solution = problem.Solve(OneRun);
            Assert.Equal((SolveStatus.Optimal, true), (solution.Status, solution.Plan.Symbolic.Sparse is not null));
            Help.Near(optimum, solution.Objective);
        }
    }

    [Theory, InlineData(Curvature.None), InlineData(Curvature.Diagonal), InlineData(Curvature.Full)]
    public void ALoopKeepsTheOrderingAndGainsFromItsLastAnswer(Curvature curvature)
    {
        (ConicProblem first, _) = Program(seed: 1, curvature);
        (ConicProblem next, double optimum) = Program(seed: 1, curvature, shift: 1e-3);
        ConicSolution cold = first.Solve();
        double[] y = new double[first.RightSides.Length];
        cold.CopyY(y);
        ConicSolution warm = next.Solve(new() { Start = next.StartAt([.. cold.X], y) }, cold.Plan);
        Assert.Equal((SolveStatus.Optimal, true), (warm.Status, warm.ReusedPlan));
        Assert.Same(cold.Plan.Symbolic.Sparse, warm.Plan.Symbolic.Sparse);
        Assert.InRange(warm.Statistics.Iterations, 1, cold.Statistics.Iterations - 1);
        Help.Near(optimum, warm.Objective);
    }

    [Seeded(6)]
    public void ContradictoryEquationsGiveACertificate(int seed)
    {
        foreach (Curvature curvature in Enum.GetValues<Curvature>())
        {
            (ConicProblem problem, _) = Program(seed, curvature, contradiction: 1);
            Assert.Equal(SolveStatus.PrimalInfeasible, problem.Solve().Status);
        }
    }

    [Fact]
    public void AnIterationAllocatesNothing()
    {
        List<long> allocated = new(100);
        var progress = new Watcher<IterationReport>(_ => allocated.Add(GC.GetAllocatedBytesForCurrentThread()));
        Program(seed: 2, Curvature.Full).Problem.Solve(new() { Threads = 1, Progress = progress });
        Assert.Equal(allocated[2], allocated[5]);
    }

    [Fact]
    public void AChainOfEquationsHasNoLargeFront()
    {
        // The least Σu² that takes x from 1 to 0 by the steps u.
        const int Steps = 3000;
        var builder = new ProblemBuilder();
        (VectorVariable x, VectorVariable u) = (builder.AddFree(Steps + 1), builder.AddFree(Steps));
        for (int k = 0; k < Steps; k++) builder.AddEquality(x[k + 1], x[k] + u[k]);
        builder.AddEquality(x[0], 1);
        builder.AddEquality(x[Steps], 0);
        builder.Minimize(QuadraticExpression.Sum(Enumerable.Range(0, Steps).Select(k => Steps * u[k] * u[k])));
        Solution solution = Help.Optimal(builder.Build(), OneRun);
        Assert.InRange(solution.Plan.LargestFront, 1, 3);
        Help.Near(1, solution.Objective);
    }

    /// <summary>
    /// Equations, of which the last repeats two others; sparse inequalities; and a bound on each variable.
    /// </summary>
    internal static (ConicProblem Problem, double Optimum) Program(
        int seed,
        Curvature curvature,
        double shift = 0,
        double contradiction = 0
    )
    {
        var random = new Random(seed);
        int n = random.Next(20, 90);
        int equations = n / 4;
        Matrix<double> a = random.Sparse(equations + n / 2, n).Stack(CreateMatrix.DenseIdentity<double>(n));
        a.SetRow(equations - 1, a.Row(0) - 2 * a.Row(1));
        Matrix<double> factor = curvature == Curvature.Full
            ? random.Sparse(n / 3, n)
            : CreateMatrix.DenseDiagonal(n, n, j => curvature == Curvature.Diagonal ? j % 3 : 0.0);
        Matrix<double> p = factor.TransposeThisAndMultiply(factor);
        Vector<double> x = CreateVector.Dense(n, _ => random.Signed() + shift);
        Vector<double> y = CreateVector.Dense(a.RowCount, i => i < equations ? random.Signed() : random.Next(2));
        Vector<double> b = a * x + CreateVector.Dense(a.RowCount, i => i < equations ? 0 : 1 - y[i]);
        Vector<double> q = -(p * x + a.TransposeThisAndMultiply(y));
        b[equations - 1] += contradiction;
        var cones = new ConeProduct { Zero = equations, Nonnegative = a.RowCount - equations };
        var problem = new ConicProblem(PlantedConic.Columns(p), [.. q], PlantedConic.Columns(a), [.. b], cones);
        return (problem, x * p * x / 2 + q * x);
    }
}
