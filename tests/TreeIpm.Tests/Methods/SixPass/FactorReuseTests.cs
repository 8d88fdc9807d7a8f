using TreeIpm.Cones;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Symbolic;

namespace TreeIpm.Tests.Methods.SixPass;

public class FactorReuseTests
{
    private static readonly SolverOptions SixPass = new() { Method = SolverMethod.SixPass };

    [Seeded(2)]
    public void CorrectorsSaveIterationsAndSinglePrecisionCostsNoDigits(int seed)
    {
        Problem problem = Moments.LowerBound(9, order: 2, Moments.Random(seed, 9, degree: 4), Moments.Ball(9));
        var reuse = FactorReuse.Of(Plan.Create(problem, SixPass).Symbolic);
        Assert.True(reuse is { MostCorrectors: > 0, StartsInSingle: true });
        Solution plain = With(default);
        int corrected = With(reuse with { StartsInSingle = false }).Statistics.Iterations;
        Assert.InRange(corrected, 1, plain.Statistics.Iterations - 1);

        // One direction may be dropped as single precision ends.
        Solution one = Help.Optimal(problem, SixPass with { Threads = 1 });
        Assert.InRange(one.Statistics.Iterations, 1, corrected + 1);
        Help.Near(plain.Objective.Value, one.Objective, 1e-7);
        Assert.Equal(6 * one.Statistics.Iterations, one.Statistics.Passes);
        Assert.Equal(one.Multipliers, Help.Optimal(problem, SixPass with { Threads = 3 }).Multipliers);

        Solution With(FactorReuse own) => Help.Optimal(problem, SixPass with { Choices = new() { Reuse = own } });
    }

    [Theory, InlineData(0, SolveStatus.Optimal), InlineData(1, SolveStatus.PrimalInfeasible)]
    public void DependentRowsAreLeftToDoublePrecision(double contradiction, SolveStatus status)
    {
        // No matrix dominates, so presolve leaves the last row.
        const int Rows = 620;
        var random = new Random(1);
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(2 * Rows);
        LinearExpression[] rows = [.. Enumerable.Range(0, Rows).Select(k => x[k] + x[Rows + random.Next(Rows)])];
        foreach (LinearExpression row in rows) builder.AddEquality(row, 1);
        builder.AddEquality(rows[0] + 0.3 * rows[1], 1.3 + contradiction);
        builder.Minimize(LinearExpression.Sum(Enumerable.Range(0, 2 * Rows).Select(k => random.NextDouble() * x[k])));
        var choices = new PlanChoices { Tree = TreeKind.Single, Reuse = new(0, StartsInSingle: true) };
        List<double> steps = [];
        Solution solution = Solver.Solve(builder.Build(), SixPass with { Choices = choices, StopWhen = Note });
        Assert.Equal(status, solution.Status);
        Assert.Equal((0, true), (steps[1], steps[2] > 0));

        bool Note(IterationReport report, IReadOnlyList<double> _)
        {
            steps.Add(report.PrimalStep);
            return false;
        }
    }

    [Seeded(6)]
    public void CorrectorsKeepTheAnswersAndTheCertificatesOfEveryCone(int seed)
    {
        foreach (Planted planted in Enum.GetValues<Planted>())
        {
            Problem problem = new MixedProblem(seed, freedom: 6, planted).Problem;
            Solution expected = Solver.Solve(problem, SixPass);
            var choices = new PlanChoices { Reuse = new(MostCorrectors: 3, false) };
            Solution solution = Solver.Solve(problem, SixPass with { Choices = choices });
            Assert.Equal(expected.Status, solution.Status);
            Assert.True(solution.Statistics.RefinementPasses > 0);
            Help.Near(expected.Objective ?? 0, solution.Objective ?? 0);
        }
    }

    /// <summary>
    /// At u = v = I with Δũ = 0, the step leads to I + d. So a correction brings d within the aim's box.
    /// </summary>
    [Theory]
    [InlineData(ConeKind.Nonnegative), InlineData(ConeKind.SecondOrder), InlineData(ConeKind.Rotated)]
    [InlineData(ConeKind.Symmetric), InlineData(ConeKind.Hermitian)]
    internal void ACorrectionMovesTheProductsEigenvaluesToTheAim(ConeKind kind)
    {
        const int Order = 4;
        int[] slots = [.. Enumerable.Range(0, (int)CostModel.Slots(kind, Order))];
        var layout = new ConeLayout { Kind = kind, Order = Order, Places = slots, Slots = slots };
        Cone cone = Cone.Create(layout, new Storage());
        cone.Start(1, 1);
        Assert.True(cone.TryFactor() && cone.TryScale(mu: 1));
        var random = new Random(1);
        cone.ScaleDirection([.. slots.Select(_ => 0.5 * random.Signed())]);
        cone.SetCorrectorRightSide(sigmaMu: 0);
        cone.ScaleDirection(new double[slots.Length]);
        Assert.InRange(1 + cone.LeastEigenvalues(cap: -1e-9).V, -1, 0.2);
        cone.AddCentralityCorrection(new CentralityAim(1, 1, Mu: 0.6));
        Help.Near(0.3, 1 + cone.LeastEigenvalues(cap: -1e-9).V, 1e-2);
    }
}
