using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;

namespace TreeIpm.Api;

/// <summary>A party in the six-pass method. Its agents are a subtree of the tree of all.</summary>
internal sealed class SixPassParty : IPartyMethod
{
    private readonly PartyFront front;
    private readonly PartyAgents agents;
    private readonly JointCheck check;

    public SixPassParty(PartySeat seat, CancellationToken cancellationToken)
    {
        var terms = new Negotiation(seat.Mail, seat.Shared, seat.Plan, cancellationToken);
        front = terms.Front;
        int entries = terms.Exports.Count(export => export.Unknown.IsEntry);
        seat.Options.Logger?.Sharing(entries, terms.Exports.Length - entries);
        Scales = JointScales
            .Of(seat.Problem, terms.Symbolic, seat.Options.Tolerance)
            .AgreedWithAll(seat.Mail, Parent, Children, cancellationToken);
        agents = new PartyAgents(seat.Mail, terms, Scales, seat.Options.Threads);
        check = new JointCheck(seat.Mail, seat.Problem, front, agents);
    }

    public int Parent => front.Parent;

    public int[] Children => front.Children;

    public JointScales Scales { get; }

    public string[] PhaseNames => PhaseClock.Names;

    public SolveStatus? Halt => agents.Halt;

    public UserPoint? Point => check.Point;

    public MethodStatistics Lead(TerminationCriteria criteria)
    {
        // The agreed order has been rounded down to a power of two.
        var loop = new PredictorCorrector(criteria, textbook: false, StartingPoint.Infeasible(2 * (int)Scales.Order));
        agents.Drive(loop);
        return loop.Statistics;
    }

    public PointMeasures Measure(bool best, bool ray) => check.Measure(best, ray).Sums;

    public void Serve(EnvelopeReader request, SolveStatus? halt)
    {
        if (request.Kind == EnvelopeKind.Message) agents.Relay(request, halt);
        else check.Answer(request.Expect(EnvelopeKind.Check));
    }

    public void Dispose() => agents.Dispose();
}
