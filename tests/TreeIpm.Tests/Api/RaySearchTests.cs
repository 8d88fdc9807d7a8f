namespace TreeIpm.Tests.Api;

public class RaySearchTests
{
    private const int Order = 40;
    private const int Equations = 8;
    private const int Inequalities = 40;

    /// <summary>With no search, some of these programs take more.</summary>
    private const int FewIterations = 70;

    [Seeded(8)]
    public void AnUnboundedProgramWithASingularQGivesItsRay(int seed)
    {
        foreach (bool hasBall in new[] { false, true })
        {
            Data data = Unbounded(seed);
            ConicSolution solution = data.ToProblem(hasBall).Solve(new() { MaxIterations = FewIterations });
            Assert.Equal(SolveStatus.DualInfeasible, solution.Status);
            Vector<double> ray = CreateVector.DenseOfEnumerable(solution.X.ToArray().Take(Order));
            ray /= -(data.Q * ray);
            Assert.InRange((data.P * ray).InfinityNorm(), 0, 1e-7);
            Assert.InRange((data.A * ray).SubVector(0, Equations).InfinityNorm(), 0, 1e-7);
            Assert.True((data.A * ray).Maximum() <= 1e-7);
        }
    }

    [Seeded(8)]
    public void ContradictoryInequalitiesGiveTheirRay(int seed)
    {
        foreach (bool hasBall in new[] { false, true })
        {
            Data data = Infeasible(seed);
            ConicProblem problem = data.ToProblem(hasBall);
            ConicSolution solution = problem.Solve(new() { MaxIterations = FewIterations });
            Assert.Equal(SolveStatus.PrimalInfeasible, solution.Status);
            double[] y = new double[problem.RightSides.Length];
            solution.CopyY(y);
            Vector<double> ray = CreateVector.Dense(y[..data.B.Count]);
            ray /= -(data.B * ray);
            Assert.InRange(data.A.TransposeThisAndMultiply(ray).InfinityNorm(), 0, 1e-7);
            Assert.True(ray.Skip(Equations).Min() >= -1e-7);
        }
    }

    [Seeded(8)]
    public void ALargeSolutionIsNoRay(int seed)
    {
        Data data = Unbounded(seed);
        data = data with { P = data.P + 1e-8 * CreateMatrix.DenseIdentity<double>(Order) };
        SolveStatus status = data.ToProblem(hasBall: false).Solve().Status;
        Assert.True(status is SolveStatus.Optimal or SolveStatus.NearOptimal, status.ToString());
    }

    [Fact]
    public void TheSearchSharesTheLimitOnIterationsAndTheirNumbers()
    {
        ConicProblem problem = Infeasible(seed: 1).ToProblem(hasBall: false);
        for (int limit = 1; limit < 30; limit++)
        {
            List<int> shown = [];
            var progress = new Watcher<IterationReport>(report => shown.Add(report.Iteration));
            ConicSolution solution = problem.Solve(new() { MaxIterations = limit, Progress = progress });
            Assert.True(solution.Status is SolveStatus.PrimalInfeasible or SolveStatus.IterationLimit);
            Assert.InRange(solution.Statistics.Iterations, 1, limit);
            Assert.Equal(Enumerable.Range(0, solution.Statistics.Iterations + 1), shown);
        }
    }

    [Fact]
    public void TheSearchIsCancelledAtAnyIteration()
    {
        ConicProblem problem = Infeasible(seed: 1).ToProblem(hasBall: false);
        int iterations = problem.Solve().Statistics.Iterations;
        for (int last = 0; last < iterations; last++)
        {
            using var source = new CancellationTokenSource();
            var progress = new Watcher<IterationReport>(report =>
            {
                if (report.Iteration == last) source.Cancel();
            });
            ConicSolution solution = problem.Solve(new() { Progress = progress }, plan: null, source.Token);
            Assert.Equal(SolveStatus.Cancelled, solution.Status);
        }
    }

    /// <summary>The objective falls along a planted direction, which neither P nor any row opposes.</summary>
    private static Data Unbounded(int seed)
    {
        var random = new Random(seed);
        Vector<double> ray = CreateVector.Dense(Order, j => j % 5 == 0 ? 1 + random.NextDouble() : 0).Normalize(2);
        Matrix<double> across = CreateMatrix.DenseIdentity<double>(Order) - ray.OuterProduct(ray);
        Matrix<double> factor = random.Sparse(Order / 2, Order) * across;
        Matrix<double> below = random.Sparse(Inequalities, Order);
        below = CreateMatrix.DenseOfDiagonalVector((below * ray).Map(slope => slope > 0 ? -1.0 : 1)) * below;
        Matrix<double> a = (random.Sparse(Equations, Order) * across).Stack(below);
        Vector<double> q = across * CreateVector.Dense(Order, _ => random.Signed()) - ray;
        return new Data(factor.TransposeThisAndMultiply(factor), q, a, FeasibleSides(random, a));
    }

    /// <summary>The last inequality contradicts the sum of the four before it.</summary>
    private static Data Infeasible(int seed)
    {
        var random = new Random(seed);
        Matrix<double> factor = random.Sparse(Order / 2, Order);
        Matrix<double> a = random.Sparse(Equations + Inequalities, Order);
        Vector<double> b = FeasibleSides(random, a);
        int last = b.Count - 1;
        a.SetRow(last, -a.SubMatrix(last - 4, 4, 0, Order).ColumnSums());
        b[last] = -b.SubVector(last - 4, 4).Sum() - 0.5;
        Vector<double> q = -a.TransposeThisAndMultiply(CreateVector.Dense(b.Count, _ => random.NextDouble()));
        return new Data(factor.TransposeThisAndMultiply(factor), q, a, b);
    }

    private static Vector<double> FeasibleSides(Random random, Matrix<double> a) =>
        a * CreateVector.Dense(Order, _ => random.Signed())
        + CreateVector.Dense(a.RowCount, i => i < Equations ? 0 : random.NextDouble());

    private sealed record Data(Matrix<double> P, Vector<double> Q, Matrix<double> A, Vector<double> B)
    {
        /// <summary>Two more variables in a ball change no status, and put the problem on dense fronts.</summary>
        public ConicProblem ToProblem(bool hasBall)
        {
            var cones = new ConeProduct { Zero = Equations, Nonnegative = Inequalities };
            if (!hasBall) return new(PlantedConic.Columns(P), [.. Q], PlantedConic.Columns(A), [.. B], cones);
            Matrix<double> p = P.DiagonalStack(CreateMatrix.DenseIdentity<double>(2));
            Matrix<double> a = A.DiagonalStack(CreateMatrix.Dense(3, 2, (i, j) => i == j + 1 ? 1.0 : 0));
            cones = new ConeProduct { Zero = Equations, Nonnegative = Inequalities, SecondOrder = [3] };
            return new(PlantedConic.Columns(p), [.. Q, 1, 1], PlantedConic.Columns(a), [.. B, 1, 0, 0], cones);
        }
    }
}
