using TreeIpm.Methods;
using TreeIpm.Methods.SixPass;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>A party in the six-pass method. Its agents are a subtree of the tree of all.</summary>
internal sealed class SixPassParty : IPartyMethod
{
    private readonly Problem problem;
    private readonly EmbeddingUse embeddingUse;
    private readonly PartyFront front;
    private readonly PartyAgents agents;

    private SixPassParty(PartyContext context, PartyPlan plan, JointScales scales, OwnerGroup? group)
    {
        problem = context.Problem;
        embeddingUse = context.Options.EmbeddingUse;
        front = plan.Front;
        Scales = scales;
        agents = new PartyAgents(context.Mail, plan, scales, context.Options.Threads, group);
    }

    public int Parent => front.Parent;

    public int[] Children => front.Children;

    public JointScales Scales { get; }

    public string[] PhaseNames => PhaseClock.Names;

    public SolveStatus? Halt => agents.Halt;

    public Owners Owners { get; private set; } = Owners.One;

    public bool SeeksRays => true;

    public bool SharesNothing { get; private init; }

    /// <summary>A party that shares the entries of one matrix, as the leader finds from all their index sets.</summary>
    public static SixPassParty OnEntries(PartyContext context, Block shared)
    {
        PartyPlan plan = Negotiation.Settle(context.Mail, shared, context.PlanWithEntries);
        int entries = plan.Exports.Count(export => export.Unknown.IsEntry);
        context.Options.Logger?.Sharing(entries, plan.Exports.Length - entries);
        JointScales scales = JointScales
            .Of(context.Problem, plan.Symbolic, context.Options.Tolerance)
            .AgreedWithAll(context.Mail, plan.Front.Parent, plan.Front.Children);
        var party = new SixPassParty(context, plan, scales, group: null) { SharesNothing = entries == 0 };
        party.Owners = new SixPassOwners(context.Mail, plan.Front, party.agents.SharedPlaces(), scales);
        return party;
    }

    /// <summary>An owner that shares some rows, and eliminates all its entries and its other rows itself.</summary>
    /// <param name="context">Its inputs.</param>
    /// <param name="border">The shared rows of all owners.</param>
    /// <param name="shared">Those that this one has, ascending, each with its number in the border.</param>
    public static SixPassParty OnRows(PartyContext context, BorderFront border, (int Row, int Number)[] shared)
    {
        int[] rows = Array.ConvertAll(shared, own => own.Row);
        PartyPlan plan = PartyPlan.OnRows(
            context.Plan(context.Options.Choices with { Exports = [], SharedRows = rows }),
            border,
            Array.ConvertAll(shared, own => own.Number)
        );
        JointScales scales =
            JointScales.Of(context.Problem, plan.Symbolic, context.Options.Tolerance).AgreedWith(border.Group);
        (int, int, double)[] places = [.. shared.Select(own => (own.Row, border.PlaceOf(own.Number), 1.0))];
        return new SixPassParty(context, plan, scales, border.Group)
        {
            Owners = new RowOwners(context.Mail, border.Group, plan.Front, places, scales),
        };
    }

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

    public double[] ReadMultipliers()
    {
        ScaledData data = agents.Symbolic.Data;
        double[] multipliers = new double[problem.RowCount];
        agents.ReadMultipliers((row, value) =>
        {
            int stated = data.KeptRows[row];
            if (stated < multipliers.Length) multipliers[stated] = problem.Sense * data.UserMultiplier(row, value);
        });
        return multipliers;
    }

    public void Serve(EnvelopeReader request, SolveStatus? halt) =>
        agents.Relay(request.Expect(EnvelopeKind.Message), halt);

    public void Dispose() => agents.Dispose();
}
