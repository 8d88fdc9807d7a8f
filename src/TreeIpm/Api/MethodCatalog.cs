using System.Collections.Concurrent;
using TreeIpm.Methods;
using TreeIpm.Methods.Completion;
using TreeIpm.Methods.SixPass;
using TreeIpm.Model;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>Where methods are chosen. The planner weighs those that this leaves open.</summary>
internal static class MethodCatalog
{
    /// <summary>How a worker hosts each algorithm's nodes, by the algorithm's name.</summary>
    public static ConcurrentDictionary<string, Func<WorkerContext, IHostedNodes>> OnWorkers => Hosts.ByName;

    /// <summary>The method to plan for: the one that the options name, or the only one that will do.</summary>
    /// <exception cref="UnsuitableMethodException">The one that they name cannot take the problem.</exception>
    public static SolverMethod Allowed(Problem problem, SolverOptions options)
    {
        if (ObstacleToCompletion(problem, options) is not { } obstacle) return options.Method;
        return options.Method != SolverMethod.Completion
            ? SolverMethod.SixPass
            : throw new UnsuitableMethodException($"The completion method does not {obstacle}. Use six-pass or auto.");
    }

    public static IMethod Create(Problem problem, SymbolicFactorization symbolic, SolverOptions options) =>
        symbolic.Method == SolverMethod.Completion
            ? CompletionMethod.Create(problem, symbolic, options.Threads)
            : new SixPassMethod(problem, symbolic, options.Textbook, options.Host, options.Threads);

    private static string? ObstacleToCompletion(Problem problem, SolverOptions options)
    {
        if (options.Textbook) return "have a textbook mode";
        if (options.Choices.Exports is not null) return "keep parties' data private";
        if (options.Host is not null) return "run on workers";
        foreach (Block block in problem.Blocks)
        {
            if (block.Sets is not null) return "take a variable with index sets";
        }

        return null;
    }

    /// <summary>A class of its own, so that a solve in one process never loads it.</summary>
    private static class Hosts
    {
        public static readonly ConcurrentDictionary<string, Func<WorkerContext, IHostedNodes>> ByName = new()
        {
            [SixPassAlgorithm.WireName] = context => new HostedNodes<Message>(context, AgentNode.Read),
        };
    }
}
