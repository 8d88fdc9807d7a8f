using System.Collections.Concurrent;
using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>Where methods are chosen. Nothing else outside their own folders needs to know a new one.</summary>
internal static class MethodCatalog
{
    /// <summary>How a worker hosts each algorithm's nodes, by the algorithm's name.</summary>
    public static ConcurrentDictionary<string, Func<WorkerContext, IHostedNodes>> OnWorkers => Hosts.ByName;

    public static IMethod Create(Problem problem, SymbolicFactorization symbolic, SolverOptions options) =>
        new SixPassMethod(problem, symbolic, options.Textbook, options.Host, options.Threads);

    /// <summary>A class of its own, so that a solve in one process never loads it.</summary>
    private static class Hosts
    {
        public static readonly ConcurrentDictionary<string, Func<WorkerContext, IHostedNodes>> ByName = new()
        {
            [SixPassAlgorithm.WireName] = context => new HostedNodes<Message>(context, AgentNode.Read),
        };
    }
}
