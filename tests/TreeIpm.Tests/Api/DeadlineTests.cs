using TreeIpm.Cli;
using TreeIpm.Methods.SixPass;
using TreeIpm.Numerics;
using TreeIpm.Postsolve;

namespace TreeIpm.Tests.Api;

public class DeadlineTests
{
    [Fact]
    public void AnOverdueDeadlineEndsPlanningWithTheOrigin()
    {
        Problem problem = Families.Torus(64, 1);
        Deadline deadline = Overdue();
        Solution solution = Plan.Within(deadline, problem, new()).Solve(problem, new(), deadline);
        Assert.Equal(
            (SolveStatus.Cancelled, 0.0, 0),
            (solution.Status, solution.Objective, solution.Plan.LargestClique)
        );
        Assert.All(solution.Errors, error => Assert.True(double.IsFinite(error)));
        Assert.Equal(0, solution.Primal((SymmetricVariable)problem.Variables[0])[3, 3]);
        Assert.Equal(Help.Optimal(problem).Objective, solution.Plan.Solve(problem).Objective);
    }

    [Fact]
    public void LargeKernelsPollTheDeadline()
    {
        const int Order = 600;
        using Deadline.Scope scope = Deadline.Enter(Overdue());
        Assert.Throws<DeadlineException>(() => Kernel.Best.Cholesky(Identity(), Order));
        Assert.Throws<DeadlineException>(() => Kernel.Best.Eigen(Identity(), new double[Order], Identity()));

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
            var rig = new Rig(problem, options, (_, _, _) => _ = left-- == 0 ? throw new DeadlineException() : 0);
            Assert.Throws<DeadlineException>(rig.Run);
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
            Kernel.Best.Eigen(matrix.Part(0, 0, 100, 100), new double[100], matrix.Part(0, 100, 100, 100));
            return new WeakReference(matrix.Data);
        }
    }

    private static Deadline Overdue()
    {
        var deadline = new Deadline(null, new CancellationToken(canceled: true));
        while (Record.Exception(deadline.ThrowIfOverdue) is null) Thread.Sleep(50);
        return deadline;
    }
}
