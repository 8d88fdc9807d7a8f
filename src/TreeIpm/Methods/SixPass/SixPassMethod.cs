using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The predictor-corrector method with Nesterov-Todd scaling of Pakazad, Hansson, Andersen and Rantzer: an iteration is
/// six passes of messages over a tree of agents.
/// </summary>
internal sealed class SixPassMethod : IConeMethod
{
    /// <summary>Planning this many entries leaves some hundred megabytes of garbage.</summary>
    private const int ManyEntries = 2_000_000;

    private readonly AgentLayouts layouts;
    private readonly SixPassAlgorithm algorithm;
    private readonly INodeSet<Message> agents;
    private readonly bool isLarge;
    private readonly bool hasSparseFront;
    private readonly FactorReuse reuse;
    private readonly bool textbook;
    private readonly StartingPoint start;

    public SixPassMethod(
        Problem problem,
        SymbolicFactorization symbolic,
        GivenPoint? given,
        bool textbook,
        AgentHost? host,
        int threads,
        ConeFactory? createCone = null
    )
    {
        this.textbook = textbook;
        hasSparseFront = symbolic.Sparse is not null;
        reuse = FactorReuse.Of(symbolic);
        layouts = new AgentLayouts(symbolic, problem);
        start = StartingPoint.Of(problem, symbolic, given);
        algorithm = new SixPassAlgorithm(symbolic, layouts, createCone, start.Warm is null ? null : given);
        agents = NodeSet.Create(algorithm, host, threads);
        isLarge = symbolic.Coupling.Pattern.Count >= ManyEntries && host is null;
        if (isLarge) symbolic.ReleaseCaches();
    }

    public bool IsReplaying => agents.IsReplaying;

    public EmbeddingUse EmbeddingUse { get; init; }

    /// <summary>Replaces what the cost model would choose.</summary>
    public FactorReuse? Reuse { get; init; }

    public bool WasWarm { get; private set; }

    public MethodStatistics Run(TerminationCriteria criteria)
    {
        // The agents take their memory in the first pass.
        if (isLarge) Storage.CollectAndRelease();
        var loop = new PredictorCorrector(criteria, textbook, start, Reuse ?? reuse)
        {
            EmbeddingUse = EmbeddingUse,
            HasSparseFront = hasSparseFront,
        };
        try
        {
            agents.Run(loop);
        }
        catch (BudgetExpiredException) when (criteria.Iterations >= 0)
        {
            loop.Abandon();
        }

        WasWarm = loop.IsWarm;
        return loop.Statistics;
    }

    public void ReadMultipliers(Action<int, double> take) => agents.Read(new MultiplierQuery(layouts, take));

    public void ReadIterate(bool best, IIterateSink sink) => agents.Read(new IterateQuery(layouts, best, sink));

    public void ReleaseWorkingState(bool keepsBest)
    {
        if (algorithm.ReleaseWorkingState(keepsBest) && isLarge) Storage.CollectAndRelease();
    }

    public bool TryRecover(Exception fault) => agents.TryRecover(fault);

    public void Dispose() => agents.Dispose();
}
