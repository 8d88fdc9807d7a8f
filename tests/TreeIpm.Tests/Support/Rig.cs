using TreeIpm.Agents;
using TreeIpm.Planning;
using TreeIpm.Runtime;

namespace TreeIpm.Tests.Support;

/// <summary>A solve's actors with a tap on every link, which is given each message's sender and receiver.</summary>
internal sealed class Rig : ISupervisor
{
    public Rig(Problem problem, SolverOptions options, Action<int, int, Message> tap)
    {
        Symbolic = Planner.Plan(problem, options);
        Layouts = new AgentLayouts(Symbolic, problem);
        Actors = new ActorTree(Layouts.All(1), Symbolic.Tree.Parents, options.Threads, (from, to, link) => new Tapped(link, message => tap(from, to, message)));
        Method = new PredictorCorrector(Criteria = new TerminationCriteria(this, options, 1, 0), options.Textbook, 1);
    }

    public SymbolicFactorization Symbolic { get; }

    public AgentLayouts Layouts { get; }

    public ActorTree Actors { get; }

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

    public void Run() => Actors.Run(Method);

    public bool Report(in IterationReport report) => false;

    public bool Confirm(SolveStatus claim) => true;

    private sealed class Tapped(ILink link, Action<Message> tap) : ILink
    {
        public void Post(Message message)
        {
            tap(message);
            link.Post(message);
        }
    }
}
