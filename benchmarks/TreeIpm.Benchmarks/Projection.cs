using TreeIpm.Power;
using TreeIpm.Robustness;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Benchmarks;

/// <summary>Projects an iteration's time on many machines, and checks that against runs with added delay.</summary>
internal static class Projection
{
    private const int Machines = 64;
    private const double BytesASecond = 1.25e8;
    private const double HandlingSeconds = 1.5e-4;
    private const double Near = 1e-4;
    private const double Far = 2e-2;
    private const int Iterations = 5;

    private static readonly SolverOptions SixPass = new()
    {
        Method = SolverMethod.SixPass,
        Threads = 1,
        MaxIterations = Iterations,
    };

    /// <summary>Nothing is solved.</summary>
    public static void Run(string[] files)
    {
        Console.WriteLine(
            "| problem | machines | cut edges | hops | MB | one machine, s | at 0.1 ms, s | gain | at 20 ms, s |\n"
                + "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
        );
        foreach (string file in files)
        {
            Problem problem = Read(file);
            PlanRequest request = SixPass.ToPlanRequest(problem);
            SymbolicFactorization symbolic = PlannedForm.Best(problem, request with { Workers = Machines }).Symbolic;
            double alone = PlannedForm.Best(problem, request).Symbolic.Time / CostModel.NanosecondsPerSecond;
            var cut = new Cut(symbolic, Machines);
            double near = cut.Seconds(Near + HandlingSeconds, BytesASecond);
            Console.WriteLine(
                $"| {Name(file)} | {cut.Machines} | {cut.Edges} | {cut.Hops} | {cut.Bytes / 1e6:G2} | {alone:G2} "
                    + $"| {near:G2} | {alone / near:F1} | {cut.Seconds(Far + HandlingSeconds, BytesASecond):G2} |"
            );
        }
    }

    /// <summary>
    /// Runs workers whose messages are held back. The model is scaled to the time of an iteration in one process.
    /// </summary>
    /// <param name="runs">Each is FILE:WORKERS:MILLISECONDS.</param>
    public static void Check(string[] runs)
    {
        Console.WriteLine(
            "| problem | workers | hops | delay, ms | alone, s | projected, s | measured, s | ratio |\n"
                + "|---|--:|--:|--:|--:|--:|--:|--:|"
        );
        foreach (IGrouping<string, string[]> group in runs.Select(run => run.Split(':')).GroupBy(run => run[0]))
        {
            Problem problem = Read(group.Key);
            Plan plan = Plan.Create(problem, SixPass);
            double alone = Iteration(plan, problem, host: null);
            double slowness = alone / plan.PredictedIterationSeconds;
            foreach (string[] run in group)
            {
                (int workers, double milliseconds) = (int.Parse(run[1]), double.Parse(run[2]));
                var cut = new Cut(plan.Symbolic, workers);
                double projected = cut.Seconds(milliseconds / 1e3, double.PositiveInfinity, slowness);
                using var host = new DelayedWorkers(workers, TimeSpan.FromMilliseconds(milliseconds));
                double measured = Iteration(plan, problem, host);
                Console.WriteLine(
                    $"| {Name(group.Key)} | {cut.Machines} | {cut.Hops} | {milliseconds} | {alone:G2} "
                        + $"| {projected:G3} | {measured:G3} | {measured / projected:F2} |"
                );
            }
        }
    }

    /// <summary>The median time between two reports.</summary>
    private static double Iteration(Plan plan, Problem problem, AgentHost? host)
    {
        var clock = new Clock();
        plan.Solve(problem, SixPass with { Host = host, Progress = clock });
        double[] times = [.. clock.Times.Zip(clock.Times.Skip(1), (earlier, later) => later - earlier).Order()];
        return times[times.Length / 2];
    }

    private static string Name(string file) => Path.GetFileName(file).Split('.')[0];

    private static Problem Read(string file)
    {
        using FileStream stream = File.OpenRead(file);
        return file.Contains(".json", StringComparison.Ordinal)
                ? RobustStability.ToProblem(Network.Read(stream, file), 1)
            : file.EndsWith(".m", StringComparison.Ordinal) || file.EndsWith(".m.gz", StringComparison.Ordinal)
                ? OptimalPowerFlow.ToProblem(PowerCase.Read(stream, file))
            : ProblemFile.Read(stream, file).Problem;
    }

    private sealed class Clock : IProgress<IterationReport>
    {
        public List<double> Times { get; } = [];

        public void Report(IterationReport value) => Times.Add(value.Elapsed.TotalSeconds);
    }
}
