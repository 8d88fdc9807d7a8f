using TreeIpm.Methods.SixPass;
using TreeIpm.Model;
using TreeIpm.Symbolic;

namespace TreeIpm.Tests.Methods.SixPass;

public class DirectionTests
{
    [Seeded(12)]
    public void EveryDirectionAgreesWithTheDenseNewtonSystem(int seed)
    {
        var sdp = new CoupledSdp(seed);
        (Problem problem, _) = sdp.Build();
        var reference = new DenseReference(sdp);
        var rig = new Rig(
            problem,
            new SolverOptions
            {
                Textbook = true,
                MaxIterations = 5,
                Threads = 1,
            },
            (_, _, _) => { }
        );
        List<(Matrix<double> X, Vector<double> Y)> directions = [];
        int compared = 0;
        rig.BetweenPasses = () =>
        {
            Broadcast broadcast = rig.Method.Broadcast;
            if (broadcast.Ending == Pass.Step) directions.Add(Direction(rig, sdp));
            if (broadcast.Ending != Pass.Progress) return;
            reference.Iterate(
                (broadcast.Parameters.PrimalStep, broadcast.Parameters.DualStep),
                broadcast.Parameters.Sigma
            );
            foreach (((Matrix<double> x, Vector<double> y), var expected) in directions.Zip(reference.Directions))
            {
                Assert.True(
                    (x - expected.X).FrobeniusNorm() + (y - expected.Y).L2Norm()
                        <= 1e-8 * (1 + expected.X.FrobeniusNorm() + expected.Y.L2Norm())
                );
                compared++;
            }

            directions.Clear();
        };
        rig.Run();
        Assert.Equal(10, compared);
        Assert.True(rig.Symbolic.Tree.Count > 1);
    }

    [Seeded(12)]
    public void OutsideTheTextbookEveryTreeTakesTheSameSteps(int seed)
    {
        (Problem problem, _) = new CoupledSdp(seed).Build();
        foreach (bool condense in new[] { false, true })
        {
            double[] expected = Iterates(new PlanChoices { Condense = condense, Tree = TreeKind.Single });
            foreach (TreeKind tree in new[] { TreeKind.Cliques, TreeKind.Rows })
            {
                double[] actual = Iterates(new PlanChoices { Condense = condense, Tree = tree });
                Assert.All(expected.Zip(actual), pair => Help.Near(pair.First, pair.Second, 1e-7));
            }
        }

        double[] Iterates(PlanChoices choices)
        {
            List<double> seen = [];
            bool Record(IterationReport report, IReadOnlyList<double> y)
            {
                seen.AddRange([report.Objective, report.PrimalStep, report.DualStep, .. y]);
                return report.Iteration == 4;
            }

            Assert.Equal(
                SolveStatus.Stopped,
                Solver.Solve(problem, new() { Choices = choices, StopWhen = Record }).Status
            );
            return [.. seen];
        }
    }

    [Seeded(12)]
    public void OutsideTheTextbookTheFirstPredictorIsNewtons(int seed)
    {
        var sdp = new CoupledSdp(seed);
        (Rig rig, double start, (Matrix<double> X, Vector<double> Y) direction) = FirstPredictor(sdp, condense: false);
        Assert.True((direction.Y - FirstPredictor(sdp, condense: true).Direction.Y).L2Norm() < 1e-10);

        // From X = S = ξI on the scaled data, Δx + Δs = -ξI in every cone, and both residuals are removed.
        ScaledData data = rig.Symbolic.Data;
        Pattern pattern = rig.Symbolic.Coupling.Pattern;
        Matrix<double> a = Matrix<double>.Build.Dense(data.Rows.Count, pattern.Count);
        for (int row = 0; row < a.RowCount; row++)
        {
            for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
            {
                a[row, data.Rows.Items[k]] = data.Values[k];
            }
        }

        Vector<double> x = Vector<double>.Build.Dense(pattern.Count);
        Vector<double> deltaX = x.Clone();
        foreach ((int i, int j, double value) in direction.X.EnumerateIndexed())
        {
            if (pattern.Find(Term.OfSymmetric(i, j, 0), out _) is not (>= 0 and int entry)) continue;
            x[entry] = i == j ? start : 0;
            deltaX[entry] = i == j ? value : Math.Sqrt(2) * value;
        }

        Vector<double> slack = -deltaX.MapIndexed((entry, value) => pattern.Holders.Length(entry) * value);
        Assert.True((a * (x + deltaX) - Vector<double>.Build.Dense(data.RightSides)).L2Norm() < 1e-10);
        Assert.True((a.Transpose() * direction.Y + slack - Vector<double>.Build.Dense(data.Cost)).L2Norm() < 1e-10);
    }

    [Seeded(12)]
    public void TheOptimumAgreesWithTheDenseReference(int seed)
    {
        var sdp = new CoupledSdp(seed);
        var reference = new DenseReference(sdp);
        while (reference.Gap > 1e-7) reference.Iterate();
        (Problem problem, SymmetricVariable x) = sdp.Build();
        foreach (
            SolverOptions options in new SolverOptions[]
            {
                new(),
                new() { Textbook = true },
                new() { Choices = new PlanChoices { Condense = true } },
            }
        )
        {
            Solution solution = Help.Optimal(problem, options);
            Help.Near(sdp.Cost.Dot(reference.Current.X), solution.Objective, 1e-7);
            Assert.True(
                (Vector<double>.Build.DenseOfEnumerable(solution.Multipliers) - reference.Current.Y).InfinityNorm()
                    < 1e-2
            );
            Matrix<double> slack = sdp
                .Rows.Select((row, k) => solution.Multipliers[k] * row)
                .Aggregate(sdp.Cost, (a, b) => a - b);
            Assert.True((slack - solution.Dual(x)).InfinityNorm() < 1e-6);
            Assert.All(sdp.Sets, set => Assert.True(solution.Primal(x).Submatrix(set).Least() > -1e-7));
            Assert.Equal(
                (6 * solution.Statistics.Iterations, solution.Statistics.Iterations),
                (solution.Statistics.Passes, solution.Statistics.Factorizations)
            );
        }
    }

    private static (Rig Rig, double Start, (Matrix<double> X, Vector<double> Y) Direction) FirstPredictor(
        CoupledSdp sdp,
        bool condense
    )
    {
        var options = new SolverOptions
        {
            MaxIterations = 1,
            Threads = 1,
            Choices = new() { Condense = condense },
        };
        var rig = new Rig(sdp.Build().Item1, options, (_, _, _) => { });
        (Matrix<double> X, Vector<double> Y) direction = default;
        double start = 0;
        rig.BetweenPasses = () =>
        {
            Broadcast broadcast = rig.Method.Broadcast;
            if (broadcast.Ending == Pass.Start) start = broadcast.Parameters.PrimalStep;
            if (broadcast.Ending == Pass.Step && direction.X is null)
            {
                direction = Direction(rig, sdp);
            }
        };
        rig.Run();
        return (rig, start, direction);
    }

    private static (Matrix<double>, Vector<double>) Direction(Rig rig, CoupledSdp sdp)
    {
        Pattern pattern = rig.Symbolic.Coupling.Pattern;
        double[] all = new double[pattern.Count + sdp.Rows.Count];
        for (int a = 0; a < rig.Symbolic.Tree.Count; a++)
        {
            Span<int> unknowns = rig.Layouts.Fronts.Eliminated[a];
            for (int k = 0; k < unknowns.Length; k++)
            {
                all[unknowns[k]] = rig[a].Direction[rig[a].Layout.Links + k];
            }
        }

        return (
            Matrix<double>.Build.Dense(sdp.Order, sdp.Order, (i, j) =>
                pattern.Find(Term.OfSymmetric(i, j, 0), out _) is >= 0 and int entry
                    ? all[entry] / (i == j ? 1 : Math.Sqrt(2))
                    : 0
            ),
            Vector<double>.Build.Dense(all[pattern.Count..])
        );
    }
}
