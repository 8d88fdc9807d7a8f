using TreeIpm.Cones;
using TreeIpm.Methods;
using TreeIpm.Methods.Admm;
using TreeIpm.Model;
using TreeIpm.Symbolic;

namespace TreeIpm.Tests.Methods.Admm;

public class NewtonPhaseTests
{
    [Theory]
    [InlineData(ConeKind.Nonnegative, 1), InlineData(ConeKind.Free, 1), InlineData(ConeKind.SecondOrder, 3)]
    [InlineData(ConeKind.Rotated, 4), InlineData(ConeKind.Symmetric, 5), InlineData(ConeKind.Hermitian, 3)]
    internal void TheDerivativeIsThatOfTheProjection(ConeKind kind, int order)
    {
        const double Step = 1e-7;
        var random = new Random(1);
        var type = new ConeType(kind, order, null);
        var projector = new Projector(type);
        var derivative = new ProjectionDerivative(type, projector);
        int size = (int)CostModel.Slots(kind, order);
        for (int trial = 0; trial < 20; trial++)
        {
            (double[] point, double[] change) = (Draw(), Draw());
            (double[] here, double[] there, double[] slope) = (new double[size], new double[size], new double[size]);
            derivative.Project(point, here);
            derivative.Apply(point, change, slope);
            projector.Project([.. point.Zip(change, (x, dx) => x + Step * dx)], there);
            for (int k = 0; k < size; k++) Help.Near((there[k] - here[k]) / Step, slope[k], 1e-4);
        }

        double[] Draw() => [.. Enumerable.Range(0, size).Select(_ => random.Signed())];
    }

    [Seeded(4)]
    public void OnItsOwnItReachesTenDigitsInFewSteps(int seed)
    {
        const int MostSteps = 150;
        const double TenDigitsSquared = 1e-20;
        var sdp = new PlantedSdp(seed);
        var options = new SolverOptions { Method = SolverMethod.Admm, Choices = new() { Reformulate = false } };
        SymbolicFactorization plan = Plan.Create(sdp.Problem, options).Symbolic;
        var split = new SplitProblem(plan);
        var point = new SplitPoint(split);
        var measures = new SplitMeasures(split, plan.Data, sdp.Problem);
        var newton = new SemismoothNewton(split, new AffineStep(split), point);
        newton.Start(penalty: 1);
        for (int step = 0; step < MostSteps; step++)
        {
            newton.Advance(mostEvaluations: 1000);
            IterateSums sums = measures.Of(point);
            if (sums.Primal.Relative + sums.Dual.Relative < TenDigitsSquared)
            {
                Help.Near(sdp.Optimum, plan.Data.PrimalScale * plan.Data.DualScale * sums.Dual.Product, 1e-8);
                return;
            }

            newton.UpdateMultiplier(sums);
        }

        Assert.Fail("It has not converged.");
    }

    [Fact]
    public void ASlowAdmmHandsOverToItOnlyWithManyRows()
    {
        Problem problem = Help.Theta(order: 50, edges: 120);
        var admm = new SolverOptions { Method = SolverMethod.Admm, Tolerance = 1e-6 };
        Assert.Equal(5, LongestStride(admm));
        Assert.InRange(LongestStride(admm with { NewtonRows = 100 }), 20, int.MaxValue);

        // ADMM reports every fifth iteration, and Newton each of its steps.
        int LongestStride(SolverOptions options)
        {
            List<int> shown = [];
            var watcher = new Watcher<IterationReport>(report => shown.Add(report.Iteration));
            Solution solution = Help.Optimal(problem, options with { Progress = watcher });
            Help.Near(Help.Optimal(problem).Objective.Value, solution.Objective, 1e-5);
            return shown.Zip(shown.Skip(1), (earlier, later) => later - earlier).Max();
        }
    }
}
