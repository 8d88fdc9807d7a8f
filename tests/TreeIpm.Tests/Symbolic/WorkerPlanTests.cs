using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Symbolic;

public class WorkerPlanTests
{
    [Fact]
    public void ManyWorkersGetAShorterTreeAndTwoThatOfOneProcess()
    {
        Problem problem = Families.Torus(4000, 1);
        var options = new SolverOptions { Method = SolverMethod.SixPass, Tolerance = 1e-3 };
        PlannedForm For(int workers) =>
            PlannedForm.Best(problem, options.ToPlanRequest(problem) with { Workers = workers });
        (PlannedForm alone, PlannedForm many) = (For(1), For(64));
        Assert.Equal(alone.Symbolic.Tree.Parents, For(2).Symbolic.Tree.Parents);
        Assert.InRange(many.Symbolic.CriticalPath, 0, alone.Symbolic.CriticalPath / 2);
        Solution solution = new Plan(problem, options, many).Solve(problem);
        Assert.Equal(SolveStatus.Optimal, solution.Status);
    }

    [Seeded(5)]
    public void AnyRootAndAnyArityGiveTheSameOptimum(int seed)
    {
        Problem problem = Families.Torus(160, seed);
        var options = new SolverOptions { Method = SolverMethod.SixPass };
        Solution expected = Help.Optimal(problem, options);
        SymbolicFactorization plan = expected.Plan.Symbolic;
        var rerooted = new SymbolicFactorization(plan.Coupling, plan.Data, plan.Tree.RootedAt(seed % plan.Tree.Count));
        SymbolicFactorization joined = ShortTree.WithSegments(rerooted, plan.Time / 64, arity: 3 + seed % 2);
        Assert.True(joined.Tree.Count > plan.Tree.Count);
        var other = new Plan(problem, options, new PlannedForm(new Form(problem), joined));
        Help.Near(expected.Objective.Value, other.Solve(problem).Objective);
    }
}
