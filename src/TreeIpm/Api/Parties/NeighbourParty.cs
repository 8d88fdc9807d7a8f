using TreeIpm.Kkt;
using TreeIpm.Methods;
using TreeIpm.Methods.Admm;
using TreeIpm.Methods.Admm.Neighbours;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>
/// A party in the neighbours' ADMM. It is one agent, so none of its rows leaves it. Only the test for stopping goes to
/// the leader.
/// </summary>
internal sealed class NeighbourParty : IPartyMethod
{
    /// <summary>The data of all have unit size, and no party knows another's norms.</summary>
    private const double FirstPenalty = 1;

    private readonly PartyMail mail;
    private readonly Problem problem;
    private readonly SymbolicFactorization symbolic;
    private readonly PartyAgent agent;
    private readonly NeighbourOwners owners;

    public NeighbourParty(PartyContext context, Block shared)
    {
        mail = context.Mail;
        problem = context.Problem;
        bool leads = mail.Self == PartyMail.Leader;
        Parent = leads ? -1 : PartyMail.Leader;
        Children = leads ? [.. Enumerable.Range(1, mail.Count - 1)] : [];
        (SymbolicFactorization planned, PartyLink[] links) =
            PartyLink.Negotiate(mail, shared, context.PlanWithEntries);
        context.Options.Logger?.Sharing(links.SelectMany(link => link.Entries).Distinct().Count(), rows: 0);
        SharesNothing = links.Length == 0;
        Scales = JointScales.Of(problem, planned, context.Options.Tolerance).AgreedWithAll(mail, Parent, Children);
        symbolic = Scales.Rescale(planned);
        var start = GivenPoint.Of(context.Options.Start?.Point, new Form(problem), symbolic);
        NeighbourLayout layout = PartyLink.LayoutOf(symbolic, links, start);
        using Budget.Scope reserved = Budget.Reserve(symbolic.Bytes);
        agent = new PartyAgent(mail, layout, links, Scheduler.UsefulThreads(context.Options.Threads, symbolic.Time));
        owners = new NeighbourOwners(mail, Parent, Children, links, Scales);
    }

    public int Parent { get; }

    public int[] Children { get; }

    public JointScales Scales { get; }

    public string[] PhaseNames => SplittingMethod.PhaseNames;

    public SolveStatus? Halt => agent.Halt;

    public Owners Owners => owners;

    public bool SeeksRays => false;

    public bool SharesNothing { get; }

    public MethodStatistics Lead(TerminationCriteria criteria)
    {
        var weights = ErrorWeights.Of(symbolic.Data, Scales.RightSide, Scales.Cost);
        return SplittingMethod.Timed(criteria, factorizations: 1, () =>
            agent.Drive(new NeighbourDriver(criteria, weights, FirstPenalty))
        );
    }

    public UserPoint ReadPoint(bool best)
    {
        var point = new UserPoint(problem, symbolic);
        agent.Point(best).WriteTo(symbolic, new Unscaling(symbolic.Data, point));
        owners.TakeOwnersValues(point.X);
        return point;
    }

    public double[] ReadMultipliers() => Array.ConvertAll(ReadPoint(best: false).Y, y => problem.Sense * y);

    public void Serve(EnvelopeReader request, SolveStatus? halt) =>
        agent.BeginRound(request.Expect(EnvelopeKind.Round).List<double>(), halt);

    public void Dispose() => agent.Dispose();
}
