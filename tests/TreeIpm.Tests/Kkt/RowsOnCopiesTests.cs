using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Model;
using TreeIpm.Symbolic;

namespace TreeIpm.Tests.Kkt;

public class RowsOnCopiesTests
{
    [Seeded(3)]
    public void AHubsRowsKeepTheirLowRank(int seed)
    {
        // A hub of 30 indices, each of the first three of which it shares with a small set.
        const int Hub = 30;
        const int Spokes = 3;
        const int DenseRows = 5;
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        int[][] sets =
            [[.. Enumerable.Range(0, Hub)], .. Enumerable.Range(0, Spokes).Select(k => new[] { k, Hub + k })];
        SymmetricVariable x = builder.AddSymmetric(Hub + Spokes, sets);
        for (int i = 0; i < Hub + Spokes; i++) builder.AddEquality(x[i, i], 1);
        for (int row = 0; row < DenseRows; row++)
        {
            Matrix<double> v = random.Dense(Hub, 1);
            Matrix<double> square = v * v.Transpose();
            builder.AddEquality(x.Dot(square.EnumerateIndexed().Where(at => at.Item1 >= at.Item2)), v.Dot(v));
        }

        var stars = sets.SelectMany(set => set[1..].Select(i => random.Signed() * x[i, set[0]]));
        builder.Minimize(LinearExpression.Sum(stars));
        Problem problem = builder.Build();
        var condensed = new SolverOptions { Choices = new PlanChoices { Condense = true } };
        Solution solution = Help.Optimal(problem, condensed);
        Help.Near(Help.Optimal(problem, new() { Textbook = true }).Objective.Value, solution.Objective);

        ConeLayout hub = new AgentLayouts(solution.Plan.Symbolic, problem).All(threads: 1)
            .SelectMany(layout => layout.Cones)
            .Single(cone => cone.Order == Hub);
        var rows = new SchurRows(hub, Packing.Of(ConeKind.Symmetric, Hub), oneScaling: true);
        Assert.Equal(Enumerable.Repeat(1, DenseRows), Enumerable.Range(0, rows.LowRankCount).Select(rows.PairCount));

        // The links' multipliers meet the copies' dual equations, so a start is as good as with no links.
        Assert.InRange(FirstDualError(condense: true) / FirstDualError(condense: false), 0.9, 1.01);

        double FirstDualError(bool condense)
        {
            List<IterationReport> reports = [];
            var watcher = new Watcher<IterationReport>(reports.Add);
            var choices = new PlanChoices { Condense = condense };
            Help.Optimal(problem, new() { Choices = choices, Start = WarmStart.From(solution), Progress = watcher });
            return reports[0].DualError;
        }
    }
}
