using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;

namespace TreeIpm.Api;

/// <summary>A party in the six-pass method. Its agents are a subtree of the tree of all.</summary>
internal sealed class SixPassParty : IPartyMethod
{
    private readonly Problem problem;
    private readonly EmbeddingUse embeddingUse;
    private readonly PartyFront front;
    private readonly PartyAgents agents;

    public SixPassParty(PartyContext context)
    {
        problem = context.Problem;
        embeddingUse = context.Options.EmbeddingUse;
        var terms = new Negotiation(context.Mail, context.Shared, context.Plan);
        front = terms.Front;
        int entries = terms.Exports.Count(export => export.Unknown.IsEntry);
        context.Options.Logger?.Sharing(entries, terms.Exports.Length - entries);
        Scales = JointScales
            .Of(context.Problem, terms.Symbolic, context.Options.Tolerance)
            .AgreedWithAll(context.Mail, Parent, Children);
        agents = new PartyAgents(context.Mail, terms, Scales, context.Options.Threads);
        Owners = new SixPassOwners(context.Mail, front, agents.SharedPlaces(), Scales);
    }

    public int Parent => front.Parent;

    public int[] Children => front.Children;

    public JointScales Scales { get; }

    public string[] PhaseNames => PhaseClock.Names;

    public SolveStatus? Halt => agents.Halt;

    public Owners Owners { get; }

    public bool SeeksRays => true;

    public MethodStatistics Lead(TerminationCriteria criteria)
    {
        // The agreed order has been rounded down to a power of two.
        var start = StartingPoint.Infeasible(2 * (int)Scales.Order);
        var loop = new PredictorCorrector(criteria, textbook: false, start) { EmbeddingUse = embeddingUse };
        agents.Drive(loop);
        return loop.Statistics;
    }

    public UserPoint ReadPoint(bool best)
    {
        var point = new UserPoint(problem, agents.Symbolic);
        agents.ReadIterate(best, new Unscaling(agents.Symbolic.Data, point));
        return point;
    }

    public void Serve(EnvelopeReader request, SolveStatus? halt) =>
        agents.Relay(request.Expect(EnvelopeKind.Message), halt);

    public void Dispose() => agents.Dispose();
}
