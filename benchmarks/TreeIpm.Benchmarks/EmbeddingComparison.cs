using TreeIpm.Methods.SixPass;

namespace TreeIpm.Benchmarks;

/// <summary>Counts the iterations of six-pass without the embedding, by default, and with it from the start.</summary>
internal static class EmbeddingComparison
{
    public static void Run(string[] files)
    {
        Console.WriteLine("| problem | never | after a short step | always |\n|---|--:|--:|--:|");
        foreach (string file in files)
        {
            Problem problem = ProblemFile.Open(file).Problem;
            IEnumerable<string> cells = Enum.GetValues<EmbeddingUse>().Select(use => Cell(problem, use));
            Console.WriteLine($"| {Path.GetFileNameWithoutExtension(file)} | {string.Join(" | ", cells)} |");
        }
    }

    private static string Cell(Problem problem, EmbeddingUse use)
    {
        // A stopping rule turns the fallbacks off.
        var options = new SolverOptions { Method = SolverMethod.SixPass, StopWhen = (_, _) => false };
        Solution solution = Solver.Solve(problem, options with { EmbeddingUse = use });
        return solution.Statistics.Iterations + (solution.Status == SolveStatus.Optimal ? "" : $", {solution.Status}");
    }
}
