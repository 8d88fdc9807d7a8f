using TreeIpm.Methods.Admm;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Tests.Api;

public class TrialTests
{
    [Fact]
    public void AnErrorThatFallsAsAPowerIsNotTakenToConvergeSoon()
    {
        Assert.InRange(Predicted(k => Math.Pow(10, -k / 30.0)), 180, 250);
        Assert.InRange(Predicted(k => 1.0 / k), 1500, 1e6);
        Assert.Equal(double.PositiveInfinity, Predicted(_ => 1));

        static double Predicted(Func<int, double> error)
        {
            var watch = new RateWatch(tolerance: 1e-6);
            for (int k = 5; k <= 100; k += 5) watch.Update(k, error(k));
            return watch.PredictedIterations;
        }
    }

    [Fact]
    public void AdmmIsTriedWhereItsIterationsAreCheapEnoughForTheTolerance()
    {
        Problem problem = Help.Theta(order: 200, edges: 6000);
        Plan plan = Plan.Create(problem);
        Assert.False(plan.Method.IsSplitting());
        Assert.InRange(plan.TrialIterations, 200, 20_000);
        Assert.Equal(SolverMethod.Admm, Help.Optimal(problem, new() { Tolerance = 1e-3 }).Plan.Method);

        Assert.Equal(0, Plan.Create(problem, new() { Method = SolverMethod.SixPass }).TrialIterations);
        Assert.Equal(0, Plan.Create(Help.Theta(order: 200, edges: 2000)).TrialIterations);
        Problem wide = Help.Theta(order: 600, edges: 8000);
        Assert.Equal(0, Plan.Create(wide).TrialIterations);
        Assert.NotEqual(0, Plan.Create(wide, new() { Tolerance = 1e-2 }).TrialIterations);
    }

    [Theory, InlineData(20, 20), InlineData(120, 100)]
    public void ATrialEndsAtItsLimitOrOnceItsRateWillNotDo(int limit, int expected)
    {
        Problem problem = Help.Theta(order: 50, edges: 120);
        List<IterationReport> reports = [];
        var options = new SolverOptions { Progress = new Watcher<IterationReport>(reports.Add) };
        Plan plan = Plan.Create(problem, options);
        SymbolicFactorization trial = Plan.Create(problem, new() { Method = SolverMethod.Admm }).Symbolic;
        (trial.MostIterations, plan.Symbolic.Trial) = (limit, trial);
        Solution solution = plan.Solve(problem);
        Assert.Equal((SolveStatus.Optimal, plan.Method), (solution.Status, solution.Plan.Method));
        Assert.Equal(expected, reports.FindLast(report => report.Method == SolverMethod.Admm).Iteration);
        Assert.Equal(reports[^1].Iteration, solution.Statistics.Iterations);
    }

    [Theory, InlineData(true), InlineData(false)]
    public void TheInteriorPointMethodGoesOnFromAdmmsPoint(bool isTrial)
    {
        const int AdmmIterations = 90;
        Problem problem = Help.Theta(order: 50, edges: 120);
        Plan own = Plan.Create(problem);
        int cold = own.Solve(problem).Statistics.Iterations;
        SymbolicFactorization admm = Plan.Create(problem, new() { Method = SolverMethod.Admm }).Symbolic;
        (admm.MostIterations, own.Symbolic.Trial) = (AdmmIterations, admm);
        Plan plan = isTrial ? own : new Plan(problem, new(), new PlannedForm(new Form(problem), admm));
        Solution solution = plan.Solve(problem);
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        Assert.InRange(solution.Statistics.Iterations - AdmmIterations, 1, cold - 2);
    }

    [Fact]
    public void OnlyAMethodThatCannotWinIsEstimated()
    {
        Plan large = Plan.Create(Help.MaxCut(order: 2500, degree: 6));
        PlanEstimate rough = large.Estimate(SolverMethod.SixPass);
        Assert.True(rough.IsRough && rough.IterationSeconds > 2 * large.PredictedIterationSeconds);

        Problem small = Help.MaxCut(order: 200, degree: 4);
        PlanEstimate exact = Plan.Create(small).Estimate(SolverMethod.SixPass);
        Plan full = Plan.Create(small, new() { Method = SolverMethod.SixPass });
        Assert.Equal((false, full.PredictedIterationSeconds), (exact.IsRough, exact.IterationSeconds));
    }
}
