using TreeIpm.Cones;
using TreeIpm.Methods.SixPass;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic.Forms;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Api;

public class BudgetTests
{
    [Fact]
    public void AnOverdueBudgetEndsPlanningWithTheOrigin()
    {
        Problem problem = Families.Torus(64, 1);
        Solution solution;
        using (Budget.Enter(Overdue())) solution = Plan.CreateInBudget(problem, new()).SolveInBudget(problem, new());
        Assert.Equal(
            (SolveStatus.Cancelled, 0.0, 0),
            (solution.Status, solution.Objective, solution.Plan.LargestClique)
        );
        Assert.All(solution.Errors, error => Assert.True(double.IsFinite(error)));
        Assert.Equal(0, solution.Primal((SymmetricVariable)problem.Variables[0])[3, 3]);
        Assert.Equal(Help.Optimal(problem).Objective, solution.Plan.Solve(problem).Objective);
    }

    [Fact]
    public void AnInnerBudgetHasNoMoreTimeOrMemoryThanIsLeftOfTheOuter()
    {
        var limits = new SolverOptions { TimeLimit = TimeSpan.Zero, MemoryLimit = 1L << 30 };
        using Budget.Scope outer = limits.EnterBudget(default);
        using Budget.Scope held = Budget.Reserve(6e8);
        using Budget.Scope inner = new SolverOptions { MemoryLimit = 1L << 40 }.EnterBudget(default);
        Budget.Require(4e8);
        MemoryLimitException refusal = Assert.Throws<MemoryLimitException>(() => Budget.Require(5e8));
        Assert.Equal((Budget.RuntimeBytes + 11e8, 1L << 30), (refusal.NeededBytes, refusal.LimitBytes));
        using (Budget.Suspend()) Assert.Equal(SolveStatus.Optimal, Solver.Solve(Help.MaxCut(8, 3)).Status);
        Assert.Equal(SolveStatus.TimeLimit, Solver.Solve(Help.MaxCut(8, 3)).Status);
    }

    [Fact]
    public void ThePlanPricesAFactorThatFillsIn()
    {
        Problem problem = SharedColumns(rows: 8000, columns: 8000, each: 4);
        var options = new SolverOptions { Method = SolverMethod.Admm };
        Plan plan = Plan.Create(problem, options);
        Plan factorless = Plan.Create(problem, options with { Method = SolverMethod.AdmmElementwise });
        Assert.InRange(plan.LargestFront, 3000, 8000);
        Assert.True(plan.PredictedBytes > factorless.PredictedBytes + 8.0 * plan.LargestFront * plan.LargestFront);
        Assert.Throws<MemoryLimitException>(() => Solver.Solve(problem, options with { MemoryLimit = 150_000_000 }));
    }

    [Fact]
    public void TheFactorsOfTheNeighboursArePricedTogether()
    {
        // Each block's rows share one entry, so its agent's AA' is dense: some 5 MB, which alone is always granted.
        var model = new ProblemBuilder();
        for (int block = 0; block < 30; block++)
        {
            SymmetricVariable x = model.AddSymmetric(40);
            for (int i = 1; i < 40; i++)
            {
                for (int j = 0; j < i; j++) model.AddEquality(x[0, 0] + x[i, j], 1);
            }
        }

        Problem problem = model.Build();
        var options = new SolverOptions { Method = SolverMethod.AdmmNeighbours, MemoryLimit = 150_000_000 };
        Plan plan = Plan.Create(problem, options with { Choices = new() { Reformulate = false } });
        Assert.Throws<MemoryLimitException>(() => plan.Solve(problem));
    }

    [Fact]
    public void ThePlanPricesExtendedPrecisionAtTwoDoublesAnEntry()
    {
        Problem problem = SharedColumns(rows: 4000, columns: 4000, each: 1);
        var options = new SolverOptions { Precision = Precision.Extended, MemoryLimit = 250_000_000 };
        Assert.True(Assert.Throws<MemoryLimitException>(() => Plan.Create(problem, options)).NeededBytes > 16 * 16e6);
    }

    [Fact]
    public void WorkThatNeverPollsIsLeftBehind()
    {
        var never = new TaskCompletionSource<int>();
        using Budget.Scope scope = new SolverOptions { TimeLimit = TimeSpan.Zero }.EnterBudget(default);
        Assert.Throws<OperationCanceledException>(() => Budget.Wait(never.Task));
    }

    [Fact]
    public async Task AfterTheOvertimeAViolationIsBoundedByTheNorm()
    {
        const int Order = 400;
        Packing packing = Packing.Of(ConeKind.Symmetric, Order);
        double[] slots = new double[Order * (Order + 1) / 2];
        double[] minusOne = (-Matrix<double>.Build.DenseIdentity(Order)).ToColumnMajorArray();
        packing.Pack(new Dense(minusOne, 0, Order, Order, 1, Order), slots);
        Assert.Equal(1, Violation(), 1e-2);

        Task<double> late;
        using (Budget.Enter(PastOvertime()))
        using (Budget.Suspend())
        {
            late = Budget.RunOnPool(Violation);
        }

        Assert.Equal(Math.Sqrt(Order), await late, 1e-12);

        double Violation() => EigenvalueViolations.OfDual(ConeKind.Symmetric, Order, null, slots);
    }

    [Fact]
    public void AfterTheOvertimeALiftIsNotSearchedFor()
    {
        // [1e-3, 1; 1, t] is definite from t = 1000 on. Term (1, 0) stands for both entries.
        Problem problem = Help.MaxCut(8, 3);
        Term[] m = [new(0, 0, 1e-3), new(1, 0, 2)];
        Assert.InRange(Lift(), 1000, 8000);

        using Budget.Scope late = Budget.Enter(PastOvertime());
        using Budget.Scope suspended = Budget.Suspend();
        Assert.Equal(2, Lift(), 1e-6);

        double Lift() => LeastLift.Of(problem, m, [new(1, 1, 1)], shift: 1e-9);
    }

    [Fact]
    public void LargeKernelsPollTheBudget()
    {
        const int Order = 600;
        using Budget.Scope scope = Budget.Enter(Overdue());
        Assert.Throws<BudgetExpiredException>(() => Kernel.Best.Cholesky(Identity(), Order));
        double[] values = new double[Order];
        Assert.Throws<BudgetExpiredException>(() => Kernel.Best.TryDiagonalize(Identity(), values, Identity()));

        static Dense Identity() =>
            new(Matrix<double>.Build.DenseIdentity(Order).ToColumnMajorArray(), 0, Order, Order, 1, Order);
    }

    [Fact]
    public void APassThatIsAbandonedAnywhereLeavesAWholeIterate()
    {
        Problem problem = Families.Torus(64, 1);
        var options = new SolverOptions { Textbook = true, Threads = 1 };
        Plan plan = Plan.Create(problem, options);
        int perPass = 2 * (plan.Agents - 1);
        for (int pass = 7; pass < 13; pass++)
        {
            int left = pass * perPass + perPass / 3;
            var rig = new Rig(problem, options, (_, _, _) =>
                _ = left-- == 0 ? throw new BudgetExpiredException() : 0
            );
            Assert.Throws<BudgetExpiredException>(rig.Run);
            rig.Interruption = SolveStatus.Cancelled;
            rig.Method.Abandon();

            var answer = new UserPoint(problem, rig.Symbolic);
            var sink = new Unscaling(rig.Symbolic.Data, answer);
            rig.Nodes.Read(new IterateQuery(rig.Layouts, best: !rig.Criteria.ReturnsCurrent, sink));
            Solution expected = Solver.Solve(problem, options with { MaxIterations = 1 });
            Assert.Equal(expected.Multipliers, answer.Y.Select(y => problem.Sense * y + 0.0));
        }
    }

    [Fact]
    public void ScratchStorageDoesNotOutliveItsUse()
    {
        WeakReference storage = Use();
        GC.Collect();
        Assert.False(storage.IsAlive);

        [System.Runtime.CompilerServices.MethodImpl(System.Runtime.CompilerServices.MethodImplOptions.NoInlining)]
        static WeakReference Use()
        {
            using var scratch = new Scratch();
            Dense matrix = scratch.Matrix(100, 200);
            matrix.Slice(0, 20_000).Fill(1);
            Kernel.Best.TryDiagonalize(matrix.Part(0, 0, 100, 100), new double[100], matrix.Part(0, 100, 100, 100));
            return new WeakReference(matrix.Data);
        }
    }

    private static Problem SharedColumns(int rows, int columns, int each)
    {
        var random = new Random(1);
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddNonnegative(columns);
        for (int row = 0; row < rows; row++)
        {
            builder.AddAtMost(LinearExpression.Sum(Enumerable.Range(0, each).Select(_ => x[random.Next(columns)])), 1);
        }

        builder.Maximize(x[0]);
        return builder.Build();
    }

    private static Budget PastOvertime()
    {
        using Budget.Scope scope = Budget.Enter(Overdue());
        using (Budget.EnterOvertime())
        {
            while (Record.Exception(Budget.Poll) is null) Thread.Sleep(50);
        }

        return Budget.Current;
    }

    private static Budget Overdue()
    {
        using Budget.Scope scope = new SolverOptions().EnterBudget(new CancellationToken(canceled: true));
        while (Record.Exception(Budget.Poll) is null) Thread.Sleep(50);
        return Budget.Current;
    }
}
