using System.Collections.Concurrent;
using TreeIpm.Methods;
using TreeIpm.Methods.Admm;
using TreeIpm.Methods.Admm.Neighbours;
using TreeIpm.Methods.Completion;
using TreeIpm.Methods.Extended;
using TreeIpm.Methods.LowRank;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>Where methods are chosen. The planner weighs those that this leaves open.</summary>
internal static class MethodCatalog
{
    private const int InteriorPointIterations = 200;
    private const int CheapIterations = 100_000;

    /// <summary>How a worker hosts each algorithm's nodes, by the algorithm's name.</summary>
    public static ConcurrentDictionary<string, Func<WorkerContext, IHostedNodes>> OnWorkers => Hosts.ByName;

    public static int IterationLimit(SolverMethod method) =>
        method.IsSplitting() || method == SolverMethod.LowRank ? CheapIterations : InteriorPointIterations;

    public static int IterationLimit(SymbolicFactorization plan) =>
        (int)Math.Min(IterationLimit(plan.Method), plan.MostIterations);

    /// <summary>The method to plan for: the one that the options name, or the only one that will do.</summary>
    /// <exception cref="UnsuitableMethodException">The one that they name cannot take the problem.</exception>
    public static SolverMethod Allowed(Problem problem, SolverOptions options)
    {
        SolverMethod method = options.Method;
        if (options.Start is not null && options.Textbook)
        {
            throw new UnsuitableMethodException("The textbook mode has its own start. Leave out one of the two.");
        }

        if (options.Start is not null && options.Choices.Exports is not null && !method.IsSplitting())
        {
            throw new UnsuitableMethodException("Parties take a start only with admm-neighbours.");
        }

        if (options.Penalty is not null && method != SolverMethod.AdmmElementwise)
        {
            throw new UnsuitableMethodException("Only admm-elementwise takes a fixed penalty.");
        }

        if (options.IsExtended)
        {
            if (ExtendedObstacle(problem, method, options) is not { } cause) return SolverMethod.SixPass;
            throw new UnsuitableMethodException($"Extended precision does not {cause}. Use auto or double.");
        }

        if (options.Choices.Exports is not null && problem.Quadratic.Length > 0)
        {
            throw new UnsuitableMethodException("Parties can't have a quadratic objective. Use a rotated cone.");
        }

        if (method == SolverMethod.SixPass || Obstacle(problem, method, options) is not { } obstacle) return method;
        if (method == SolverMethod.Auto) return SolverMethod.SixPass;
        string name = method switch
        {
            SolverMethod.Completion => "The completion method",
            SolverMethod.LowRank => "The low-rank method",
            _ => "This splitting method",
        };
        throw new UnsuitableMethodException($"{name} does not {obstacle}. Use six-pass.");
    }

    /// <summary>Checks the conditions that a solve has beyond those of planning.</summary>
    public static void RequireUsable(Problem problem, SolverOptions options)
    {
        if (options.Method == SolverMethod.Alm && options.StopWhen is null)
        {
            throw new UnsuitableMethodException("The alm method only finds multipliers, for robust. Use admm or auto.");
        }

        if (options.Start?.Fits(problem) == false)
        {
            throw new ArgumentException("The start is of a problem with other variables or rows.", nameof(options));
        }
    }

    public static IConeMethod Create(Form form, SymbolicFactorization symbolic, SolverOptions options)
    {
        Problem problem = form.Problem;
        var start = GivenPoint.Of(options.Start?.Point, form, symbolic);
        return symbolic.Method switch
        {
            _ when options.IsExtended => new ExtendedMethod(problem, symbolic, start),
            SolverMethod.SixPass =>
                new SixPassMethod(problem, symbolic, start, options.Textbook, options.Host, options.Threads)
                {
                    EmbeddingUse = options.Textbook ? EmbeddingUse.Never : options.EmbeddingUse,
                    Reuse = options.Choices.Reuse,
                },
            SolverMethod.Completion => CompletionMethod.Create(problem, symbolic, start, options.Threads),
            SolverMethod.AdmmNeighbours => new NeighbourMethod(problem, symbolic, start, options.Host, options.Threads),
            _ => new SplittingMethod(problem, symbolic, start, options.Threads)
            {
                AllowedIterations = symbolic.MostIterations,
                FixedPenalty = options.Penalty,
                HasNewtonPhase = SplittingCost.HasNewtonPhase(symbolic, options.NewtonRows),
            },
        };
    }

    public static LowRankMethod CreateLowRank(Form form, LowRankPlan plan, SolverOptions options)
    {
        FormPoint? start = options.Start is { } given ? form.Reduce(given.Point) : null;
        return new LowRankMethod(plan, start, options.Threads, options.MostRank);
    }

    public static string? ExtendedObstacle(Problem problem, SolverMethod method, SolverOptions options)
    {
        if (method.IsSplitting()) return "serve a splitting method";
        if (method == SolverMethod.LowRank) return "serve the low-rank method";
        if (options.Textbook) return "have a textbook mode";
        if (options.Host is not null || options.Choices.Exports is not null) return "run on workers, or for parties";
        return ExtendedCost.Takes(problem) ? null : "take exponential or power cones, or a quadratic objective";
    }

    private static string? Obstacle(Problem problem, SolverMethod method, SolverOptions options)
    {
        if (options.Textbook) return "have a textbook mode";
        bool isDistributed = method == SolverMethod.AdmmNeighbours;
        if (options.Choices.Exports is not null && !isDistributed) return "keep parties' data private";
        if (options.Host is not null && !isDistributed) return "run on workers";
        if (isDistributed && problem.Quadratic.Length > 0) return "take a quadratic objective";
        if (method == SolverMethod.LowRank) return LowRankChoice.Obstacle(problem);
        bool isCoupled = Array.Exists(problem.Blocks, block => block.Sets is not null);
        return isCoupled && !method.IsSplitting() ? "take a variable with index sets" : null;
    }

    /// <summary>A class of its own, so that a solve in one process never loads it.</summary>
    private static class Hosts
    {
        public static readonly ConcurrentDictionary<string, Func<WorkerContext, IHostedNodes>> ByName = new()
        {
            [SixPassAlgorithm.WireName] = context =>
                new HostedNodes<Message>(context, SixPassAlgorithm.CreateNodeReader()),
            [NeighbourAlgorithm.WireName] = context => new HostedNodes<double[]>(context, NeighbourAlgorithm.ReadNode),
        };
    }
}
