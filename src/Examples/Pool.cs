using TreeIpm;
using TreeIpm.Cluster;

namespace Examples;

/// <summary>A solve on a worker. Here the worker is in the same process; on another machine it would be `treeipm worker`.</summary>
internal static class Pool
{
    public static void Run() => RunAsync().GetAwaiter().GetResult();

    private static async Task RunAsync()
    {
        Problem problem = ProblemFile.Open(Path.Combine(AppContext.BaseDirectory, "data", "pentagon.dat-s")).Problem;
        using var done = new CancellationTokenSource();

        await using WorkerPool pool = await WorkerPool.ListenAsync();
        Task worker = Worker.ServeAsync(new ClusterOptions { Address = pool.Address! }, cancellationToken: done.Token);
        await pool.WaitForWorkersAsync(1);
        Solution solution = await Solver.SolveAsync(problem, new SolverOptions { Host = pool });
        Console.WriteLine($"{solution.Status}: {solution.Objective:F4}");  // Optimal: 2.2361

        await done.CancelAsync();
        await worker;
    }
}
