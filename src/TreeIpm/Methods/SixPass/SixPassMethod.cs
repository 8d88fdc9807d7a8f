using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Numerics;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The predictor-corrector method with Nesterov-Todd scaling of Pakazad, Hansson, Andersen and Rantzer: an iteration is
/// six passes of messages over a tree of agents.
/// </summary>
internal sealed class SixPassMethod : IMethod
{
    /// <summary>Planning so many leaves some hundred megabytes behind.</summary>
    private const int ManyEntries = 2_000_000;

    private readonly AgentLayouts layouts;
    private readonly INodeSet<Message> agents;
    private readonly bool textbook;
    private readonly StartingPoint start;

    public SixPassMethod(
        Problem problem,
        SymbolicFactorization symbolic,
        bool textbook,
        AgentHost? host,
        int threads,
        ConeFactory? createCone = null
    )
    {
        this.textbook = textbook;
        layouts = new AgentLayouts(symbolic, problem);
        start = StartingPoint.Of(problem, symbolic);
        agents = NodeSet.Create(new SixPassAlgorithm(symbolic, layouts, createCone), host, threads);
        if (symbolic.Coupling.Pattern.Count < ManyEntries || host is not null) return;

        // The agents take their memory in the first pass. By then, all that was needed to make them is given back.
        symbolic.Shed();
        Storage.GiveBackGarbage();
    }

    public bool IsReplaying => agents.IsReplaying;

    public MethodStatistics Run(TerminationCriteria criteria)
    {
        var loop = new PredictorCorrector(criteria, textbook, start);
        try
        {
            agents.Run(loop);
        }
        catch (DeadlineException) when (criteria.Iterations >= 0)
        {
            loop.Abandon();
        }

        return loop.Statistics;
    }

    public void ReadMultipliers(Action<int, double> take) => agents.Read(new MultiplierQuery(layouts, take));

    public void ReadIterate(bool best, IIterateSink sink) => agents.Read(new IterateQuery(layouts, best, sink));

    public bool Survives(Exception fault) => agents.Survives(fault);

    public void Dispose() => agents.Dispose();
}
