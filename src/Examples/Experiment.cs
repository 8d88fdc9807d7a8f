using TreeIpm;
using TreeIpm.Robustness;

namespace Examples;

/// <summary>Prints the worst figures of ten instances beside those of Pakazad, Hansson, Andersen and Rantzer (2017), section VIII.</summary>
internal static class Experiment
{
    private static readonly string[] Names = ["order", "cliques (agents)", "largest clique (real)", "height", "iterations", "factorizations", "communications"];

    /// <param name="instance">Makes a network from a seed.</param>
    /// <param name="paper">The paper's figures.</param>
    /// <param name="comparable">How many of the first figures depend only on structure that we share with the paper.</param>
    /// <param name="textbook">Whether to use the paper's cliques. On a hub they cost several hundred times the planner's.</param>
    public static void Run(Func<int, Network> instance, int[] paper, int comparable, bool textbook = true)
    {
        int[] worst = new int[Names.Length];
        for (int seed = 1; seed <= 10; seed++)
        {
            Network network = instance(seed);
            RobustnessResult result = RobustStability.Analyze(network, new RobustnessOptions { Frequencies = [1], Solver = new SolverOptions { Textbook = textbook } });
            if (result is not { Status: RobustnessStatus.Robust, Solution: { Plan: Plan plan, Statistics: SolveStatistics statistics } }) throw new InvalidOperationException($"Instance {seed} is not proved.");

            // The paper counts a Hermitian clique as its real embedding, and a pass as one message up and one down.
            int[] ours = [network.Subsystems.Count + network.Links.Count, plan.Agents, 2 * plan.LargestClique, plan.Height, statistics.Iterations, statistics.Factorizations, 2 * statistics.Passes];
            worst = [.. worst.Zip(ours, Math.Max)];
        }

        Console.WriteLine($"{"",-22}{"ours",6}{"paper",7}  comparable");
        for (int k = 0; k < Names.Length; k++) Console.WriteLine($"{Names[k],-22}{worst[k],6}{paper[k],7}  {(k < comparable ? "yes" : "no")}");
        Console.WriteLine($"The instances are our own, on {(textbook ? "the paper's cliques" : "the planner's cliques")}. We stop as soon as the multipliers pass the check,");
        Console.WriteLine("and the paper at a gap of 1e-12, so the last three rows compare only in their ratios of 1 : 1 : 12.");
    }
}
