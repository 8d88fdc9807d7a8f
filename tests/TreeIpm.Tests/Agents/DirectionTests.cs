using TreeIpm.Agents;
using TreeIpm.Planning;

namespace TreeIpm.Tests.Agents;

public class DirectionTests
{
    [Seeded(12)]
    public void EveryDirectionAgreesWithTheDenseNewtonSystem(int seed)
    {
        var sdp = new CoupledSdp(seed);
        (Problem problem, _) = sdp.Build();
        var reference = new DenseReference(sdp);
        var rig = new Rig(problem, new SolverOptions { Textbook = true, MaxIterations = 5, Threads = 1 }, (_, _, _) => { });
        List<(Matrix<double> X, Vector<double> Y)> directions = [];
        int compared = 0;
        rig.BetweenPasses = () =>
        {
            Orders orders = rig.Steering.Orders;
            if (orders.Ending == Pass.Step) directions.Add(Direction(rig, sdp));
            if (orders.Ending != Pass.Progress) return;
            reference.Iterate((orders.Numbers.Primal, orders.Numbers.Dual), orders.Numbers.Sigma);
            foreach (((Matrix<double> x, Vector<double> y), var expected) in directions.Zip(reference.Directions))
            {
                Assert.True((x - expected.X).FrobeniusNorm() + (y - expected.Y).L2Norm() <= 1e-8 * (1 + expected.X.FrobeniusNorm() + expected.Y.L2Norm()));
                compared++;
            }

            directions.Clear();
        };
        rig.Run();
        Assert.Equal(10, compared);
        Assert.True(rig.Schedule.Tree.Count > 1);
    }

    [Seeded(12)]
    public void TheOptimumAgreesWithTheDenseReference(int seed)
    {
        var sdp = new CoupledSdp(seed);
        var reference = new DenseReference(sdp);
        while (reference.Gap > 1e-7) reference.Iterate();
        (Problem problem, SymmetricVariable x) = sdp.Build();
        foreach (SolverOptions options in new SolverOptions[] { new(), new() { Textbook = true }, new() { Choices = new PlanChoices { Condense = true } } })
        {
            Solution solution = Help.Optimal(problem, options);
            Help.Near(sdp.Cost.Dot(reference.Current.X), solution.Objective, 1e-7);
            Assert.True((Vector<double>.Build.DenseOfEnumerable(solution.Multipliers) - reference.Current.Y).InfinityNorm() < 1e-2);
            Matrix<double> slack = sdp.Rows.Select((row, k) => solution.Multipliers[k] * row).Aggregate(sdp.Cost, (a, b) => a - b);
            Assert.True((slack - solution.Dual(x)).InfinityNorm() < 1e-6);
            Assert.All(sdp.Sets, set => Assert.True(solution.Primal(x).Submatrix(set).Least() > -1e-7));
            Assert.Equal((6 * solution.Statistics.Iterations, solution.Statistics.Iterations), (solution.Statistics.Passes, solution.Statistics.Factorizations));
        }
    }

    private static (Matrix<double>, Vector<double>) Direction(Rig rig, CoupledSdp sdp)
    {
        Pattern pattern = rig.Schedule.Coupling.Pattern;
        double[] all = new double[pattern.Count + sdp.Rows.Count];
        for (int a = 0; a < rig.Schedule.Tree.Count; a++)
        {
            for (int k = 0; k < rig.Layouts.Fronts.Eliminated.Length(a); k++) all[rig.Layouts.Fronts.Eliminated[a][k]] = rig.Actors[a].Direction[k];
        }

        return (
            Matrix<double>.Build.Dense(sdp.Order, sdp.Order, (i, j) => pattern.Find(Term.OfSymmetric(i, j, 0), out _) is >= 0 and int entry ? all[entry] / (i == j ? 1 : Math.Sqrt(2)) : 0),
            Vector<double>.Build.Dense(all[pattern.Count..]));
    }
}
