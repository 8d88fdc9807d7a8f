using TreeIpm.Kkt;
using TreeIpm.Methods;
using TreeIpm.Methods.Completion;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Tests.Support;

/// <summary>A solve's actors with a tap on every link, which is given each message's sender and receiver.</summary>
internal sealed class Rig : ISolveDriver
{
    public Rig(Problem problem, SolverOptions options, Action<int, int, Message> tap)
    {
        Symbolic = Plan.Create(problem, options).Symbolic;
        Layouts = new AgentLayouts(Symbolic, problem);
        var algorithm = new SixPassAlgorithm(Symbolic, Layouts, CompletionMethod.CreateCone);
        Nodes = new LocalNodes<Message>(algorithm.Topology, algorithm.CreateNodes(1), options.Threads);
        Nodes.WrapLinks((from, to, link) => new Tapped(link, message => tap(from, to, message)));
        Criteria = new TerminationCriteria(this, options.Tolerance, options.MaxIterations, 1, 0);
        Method = new PredictorCorrector(Criteria, options.Textbook, StartingPoint.Infeasible(1));
    }

    public SymbolicFactorization Symbolic { get; }

    public AgentLayouts Layouts { get; }

    public LocalNodes<Message> Nodes { get; }

    public TerminationCriteria Criteria { get; }

    public PredictorCorrector Method { get; }

    /// <summary>Is called after each pass, while no agent runs.</summary>
    public Action BetweenPasses { get; set; }

    public SolveStatus? Interruption
    {
        get
        {
            BetweenPasses?.Invoke();
            return field;
        }
        set;
    }

    public TimeSpan Elapsed => TimeSpan.Zero;

    public Agent this[int agent] => ((AgentNode)Nodes[agent]).Agent;

    public void Run() => Nodes.Run(Method);

    public bool Report(in IterationReport report) => false;

    public SolveStatus? Confirm() => SolveStatus.Optimal;

    private sealed class Tapped(ILink<Message> link, Action<Message> tap) : ILink<Message>
    {
        public void Post(Message message)
        {
            tap(message);
            link.Post(message);
        }
    }
}
