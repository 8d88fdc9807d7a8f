using TreeIpm.Kkt;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// A party's agents in one solve, with their edges to the neighbouring parties. An edge has its lower party's number.
/// </summary>
internal sealed class PartyAgents : IDisposable
{
    private readonly PartyMail mail;
    private readonly PartyFront front;
    private readonly MaskedReductions? masks;
    private readonly AgentLayouts layouts;
    private readonly BackgroundScheduler threads;
    private readonly INode<Message>[] nodes;
    private readonly Junction junction;
    private readonly WireToParent parentWire;
    private readonly WireToChild[] childWires;
    private readonly RemoteEdge<Message> parentEdge;
    private readonly RemoteEdge<Message>[] childEdges;

    /// <summary>With a group, the sums in each report go up under its masks.</summary>
    public PartyAgents(PartyMail mail, PartyPlan terms, JointScales scales, int threadCount, OwnerGroup? group = null)
    {
        this.mail = mail;
        masks = group is null ? null : new MaskedReductions(group);
        front = terms.Front;
        Symbolic = scales.Rescale(terms.Symbolic);
        layouts = new AgentLayouts(Symbolic, ErrorWeights.Of(Symbolic.Data, scales.RightSide, scales.Cost));
        AgentLayout[] all = layouts.All(threadCount);

        // The leader's junction reports to the main loop, which is in the leader too.
        int above = front.Parent < 0 ? mail.Self : front.Parent;
        parentWire = new WireToParent(front.Separator);
        IEdgeWire<Message> upward = masks?.ToParent(parentWire) ?? parentWire;
        parentEdge = new RemoteEdge<Message>(mail.Self, upward, envelope => mail.Send(above, envelope));
        childWires = Array.ConvertAll(front.ChildPlaces, places => new WireToChild(places.Length));
        childEdges =
        [
            .. front.Children.Zip(childWires, (party, wire) =>
                new RemoteEdge<Message>(party, masks?.ToChild(wire) ?? wire, envelope => mail.Send(party, envelope))
            ),
        ];

        threads = new BackgroundScheduler(Scheduler.UsefulThreads(threadCount, Symbolic.Time), mail.Fail);
        nodes = Array.ConvertAll(all[..^1], INode<Message> (layout) => new AgentNode(layout));
        Actor<Message>[] actors = ActorGraph.Connect(
            Topology.Tree([.. Symbolic.Tree.Parents[..^2], -1]),
            nodes,
            threads.Scheduler
        );
        junction = new Junction(terms, layouts, all[^1], actors[^1], parentEdge, childEdges, threads.Scheduler);
        mail.TryTakeReport = TryTakeReport;
        mail.Unreported = () => front.Children.Where((_, k) => childWires[k].IsAwaiting);
    }

    /// <summary>The party's own plan, in the units that all have agreed on.</summary>
    public SymbolicFactorization Symbolic { get; }

    /// <summary>The reason for which a descendant party asks to stop, or null.</summary>
    public SolveStatus? Halt => childWires.Select(wire => wire.Halt).FirstOrDefault(halt => halt is not null);

    /// <summary>Takes the parent's message, and keeps a request to stop for the next report.</summary>
    public void Relay(EnvelopeReader envelope, SolveStatus? halt)
    {
        _ = envelope.Get<int>();
        parentWire.Halt = halt;
        junction.TakeParentAnswer((Down)parentEdge.Read(envelope));
    }

    /// <summary>The leader's part: runs the main loop above its own junction.</summary>
    public void Drive(PredictorCorrector loop)
    {
        var wire = new WireToChild(separator: 0);
        var root = new RemoteEdge<Message>(mail.Self, masks?.ToRoot(wire) ?? wire, envelope =>
            Relay(envelope.Open(), halt: null)
        );
        Message? opening = loop.Next([]);
        while (opening is not null)
        {
            root.Post(opening);
            EnvelopeReader reply = mail.Take(mail.Self);
            _ = reply.Get<int>();
            opening = loop.Next([root.Read(reply)]);
        }
    }

    /// <summary>Gives each row's number and its multiplier.</summary>
    public void ReadMultipliers(Action<int, double> take)
    {
        var query = new MultiplierQuery(layouts, take);
        for (int agent = 0; agent < nodes.Length; agent++) query.Take(agent, ((AgentNode)nodes[agent]).ValuesOf(0));
        query.Take(nodes.Length, junction.Point(ofBest: false).Values);
    }

    public void ReadIterate(bool best, IIterateSink sink)
    {
        var query = new IterateQuery(layouts, best, sink);
        for (int agent = 0; agent < nodes.Length; agent++) query.Take(agent, nodes[agent]);
        query.Take(nodes.Length, junction.Point(best));
    }

    /// <summary>The entries that other parties hold too, with their places and signs in the party's front.</summary>
    public (int Entry, int Place, double Sign)[] SharedPlaces() =>
        [
            .. from own in layouts.Fronts.Eliminated[nodes.Length].ToArray().Index()
               where own.Item < Symbolic.Coupling.Pattern.Count
               let shared = junction.PlaceOf(own.Index)
               select (own.Item, shared.Place, shared.Sign),
        ];

    public void Dispose()
    {
        (mail.TryTakeReport, mail.Unreported) = (null, null);
        threads.Dispose();
    }

    private bool TryTakeReport(int party, EnvelopeReader envelope)
    {
        int child = Array.IndexOf(front.Children, party);
        if (child < 0) return false;
        if (envelope.Get<int>() != party) throw new InvalidDataException("A report is of another edge.");
        junction.TakeChildReport(child, childEdges[child].Read(envelope));
        return true;
    }
}
