using System.Diagnostics;
using TreeIpm.Model;
using TreeIpm.Robustness;

namespace TreeIpm.Benchmarks;

/// <summary>Compares solves from an earlier answer with cold ones, on one thread.</summary>
internal static class WarmStarts
{
    private const double SmallChange = 1e-3;

    /// <summary>An answer to data that differ this much is a poor start.</summary>
    private const double LargeChange = 0.5;

    private static readonly SolverOptions OneThread = new() { Threads = 1 };

    public static void Run(string[] files)
    {
        Console.WriteLine("| problem | cold | warm | ratio | of time | poor start, ratio |\n|---|--:|--:|--:|--:|--:|");
        foreach (string file in files) Compare(file);
        Console.WriteLine("\n| sweep | cold | warm | ratio | of time |\n|---|--:|--:|--:|--:|");
        Compare("chain of 50", Network.Chain(50), margin: false);
        Compare("chain of 50, margin", Network.Chain(50), margin: true);
        Compare("scale-free, 100", Network.ScaleFree(100), margin: false);
        Compare("scale-free, 100, margin", Network.ScaleFree(100), margin: true);
    }

    private static void Compare(string file)
    {
        Problem problem = ProblemFile.Open(file).Problem;
        (Solution cold, double coldTime) = Timed(() => Solver.Solve(problem, OneThread));
        SolverOptions near = From(Changed(problem, SmallChange));
        (Solution warm, double warmTime) = Timed(() => Solver.Solve(problem, near));
        Solution poor = Solver.Solve(problem, From(Changed(problem, LargeChange)));
        (int before, int after) = (cold.Statistics.Iterations, warm.Statistics.Iterations);
        string name = Path.GetFileNameWithoutExtension(file);
        if (warm.Status != cold.Status || poor.Status != cold.Status)
        {
            name += $" ({cold.Status}, {warm.Status}, {poor.Status})";
        }

        Console.WriteLine(
            $"| {name} | {before} | {after} | {(double)after / before:F2} | {warmTime / coldTime:F2} | "
                + $"{(double)poor.Statistics.Iterations / before:F2} |"
        );
    }

    private static void Compare(string name, Network network, bool margin)
    {
        var options = new RobustnessOptions { Margin = margin, Solver = OneThread };
        RobustnessOptions coldOptions = options with { StartsWarm = false };
        (RobustnessResult cold, double coldTime) = Timed(() => RobustStability.Analyze(network, coldOptions));
        (RobustnessResult warm, double warmTime) = Timed(() => RobustStability.Analyze(network, options));
        Console.WriteLine(
            $"| {name} | {cold.AllIterations} | {warm.AllIterations} | "
                + $"{(double)warm.AllIterations / cold.AllIterations:F2} | {warmTime / coldTime:F2} |"
        );
    }

    private static SolverOptions From(Problem other) => OneThread with { Start = WarmStart.From(Solver.Solve(other)) };

    /// <summary>Each cost and right side is changed by up to a share of itself.</summary>
    private static Problem Changed(Problem problem, double share)
    {
        var random = new Random(1);
        Term[] cost = [.. problem.Cost.Select(term => new Term(term.I, term.J, Moved(term.Value)))];
        double[] sides = [.. problem.RightSides.Select(Moved)];
        return new(problem.Blocks, cost, problem.Offset, problem.Maximize, problem.RowStart, problem.Terms, sides);

        double Moved(double value) => value * (1 + share * (2 * random.NextDouble() - 1));
    }

    /// <summary>The seconds are the lesser of two runs.</summary>
    private static (T Result, double Seconds) Timed<T>(Func<T> work)
    {
        long began = Stopwatch.GetTimestamp();
        work();
        TimeSpan first = Stopwatch.GetElapsedTime(began);
        T result = work();
        return (result, Math.Min(first.TotalSeconds, (Stopwatch.GetElapsedTime(began) - first).TotalSeconds));
    }
}
