using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Mail;
using TreeIpm.Planning;
using TreeIpm.Recovery;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Parties;

/// <summary>A party's agents in one solve, and its part in checking an answer.</summary>
internal sealed class PartyAgents : IDisposable
{
    private readonly PartyMail mail;
    private readonly Problem problem;
    private readonly PartyFront front;
    private readonly SymbolicFactorization symbolic;
    private readonly AgentLayouts layouts;
    private readonly Background background;
    private readonly Actor[] actors;
    private readonly RemoteChild[] children;

    public PartyAgents(PartyMail mail, Problem problem, Negotiation terms, JointScales sizes, ILink parent, int threads)
    {
        (this.mail, this.problem, front, SymbolicFactorization planned) = (mail, problem, terms.Front, terms.Plan.Symbolic);
        symbolic = new SymbolicFactorization(planned.Coupling, planned.Data.With(sizes.PrimalScale, sizes.DualScale), planned.Tree);
        layouts = new AgentLayouts(symbolic, sizes.RightSide, sizes.Cost);
        AgentLayout[] all = layouts.All(threads);
        background = new Background(Scheduler.Useful(threads, symbolic.Time), fault => mail.Fail($"Party '{mail.Name(mail.Self)}' failed with {fault.GetType().Name}."));
        actors = ActorTree.Join(all[..^1], [.. symbolic.Tree.Parents[..^2], -1], background.Workers);
        children = [.. front.Children.Select((party, k) => new RemoteChild(party, k + 1, front.ChildPlaces[k].Length, envelope => mail.Send(party, envelope)))];
        Junction = new Junction(terms, layouts, all[^1], actors[^1], parent, children, background.Workers);
        mail.OnReport = (party, envelope) => Junction.Take(children[Array.IndexOf(front.Children, envelope.Get<int>() == party ? party : -1)].Read(envelope));
    }

    public Junction Junction { get; }

    /// <summary>The party's own part of the point that was last checked.</summary>
    public UserPoint? Point { get; private set; }

    /// <summary>Why a party below wishes to stop, if one does.</summary>
    public SolveStatus? Halt => children.Select(child => child.Halt).FirstOrDefault(halt => halt is not null);

    /// <summary>
    /// Measures a point on each party's own data, as the sixth pass does on the scaled data. Returns the subtree's sums, and its share
    /// of the dual residual on the separator, or with <paramref name="ray"/>, of A'y + s.
    /// </summary>
    public (PointMeasures Sums, double[] Left) Check(bool best, bool ray)
    {
        foreach (int child in front.Children) mail.Send(child, new EnvelopeWriter(EnvelopeKind.Check).Put(best).Put(ray));
        Point = new UserPoint(problem, symbolic, layouts);
        for (int a = 0; a < actors.Length; a++) Point.Take(a, AgentPoint.Of(actors[a].Agent!, best));
        Point.Take(actors.Length, Junction.Point(best));
        List<double[]> handed = [];
        PointMeasures sums = PointMeasures.Of(problem, Point, threads: 1, byEntry => handed.Add(Junction.HandOver(byEntry, layouts.Fronts.Eliminated[actors.Length])));
        (sums.LargestRightSide, sums.LargestCost, sums.NaturalSize) = (JointScales.Rounded(sums.LargestRightSide), JointScales.Rounded(sums.LargestCost), 2 * JointScales.Rounded(sums.NaturalSize));
        double[] shared = handed[ray ? 0 : 1];
        foreach ((int child, int[] places) in front.Children.Zip(front.ChildPlaces))
        {
            EnvelopeReader envelope = mail.Take(child).Expect(EnvelopeKind.Checked);
            sums.Add(envelope.Get<PointMeasures>());
            foreach (int place in places) shared[place] += envelope.Get<double>();
        }

        double finished = ScaledData.Norm(shared.AsSpan(0, front.Eliminated));
        (sums.DualSums, sums.DualResidual) = ray ? (double.Hypot(sums.DualSums, finished), double.NaN) : (double.NaN, double.Hypot(sums.DualResidual, finished));
        return (sums, shared[front.Eliminated..]);
    }

    public void Dispose()
    {
        mail.OnReport = (_, _) => { };
        background.Dispose();
    }
}
