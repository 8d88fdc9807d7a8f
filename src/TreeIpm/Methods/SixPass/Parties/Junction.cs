using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The agent that takes the place of the root of a party's own plan. Its first child is the party's own tree, and the
/// others are parties. It is also the link above that agent, where the party's constants on the separator are added.
/// </summary>
internal sealed class Junction : ILink<Message>
{
    private readonly PartyFront front;
    private readonly ILink<Message> parent;
    private readonly AgentNode node;
    private readonly Actor<Message> actor;
    private readonly ILink<Message> fromParent;

    /// <summary>For each unknown of the replaced root, its place here and its sign.</summary>
    private readonly (int Place, double Sign)[] map;

    /// <summary>For each place here, the party's own cost or right side.</summary>
    private readonly double[] constants;
    private double[] best = [];
    private Broadcast broadcast = Broadcast.None;

    /// <param name="terms">The structure.</param>
    /// <param name="layouts">The party's own agents.</param>
    /// <param name="root">The layout of the root that is replaced.</param>
    /// <param name="own">The actor below that root.</param>
    /// <param name="parent">The way to the parent.</param>
    /// <param name="children">The ways to the child parties.</param>
    /// <param name="scheduler">The threads.</param>
    public Junction(
        PartyPlan terms,
        AgentLayouts layouts,
        AgentLayout root,
        Actor<Message> own,
        ILink<Message> parent,
        ILink<Message>[] children,
        Scheduler scheduler
    )
    {
        this.parent = parent;
        front = terms.Front;
        constants = new double[front.Unknowns.Length];
        Dictionary<SharedUnknown, int> places = front
            .Unknowns.Index()
            .ToDictionary(pair => pair.Item, pair => pair.Index);
        map = Array.ConvertAll(terms.Exports, export => (places[export.Unknown], export.Sign));
        foreach ((int k, (int place, double sign)) in map.Index())
        {
            constants[place] = sign * root.Constants[k];
        }

        (int Place, double Sign)[] below = Array.ConvertAll(root.ChildPlaces[0], k => map[k]);
        int[] sources = [.. Enumerable.Range(0, below.Length).OrderBy(k => below[k].Place)];
        node = new AgentNode(Layout(layouts, root, Array.ConvertAll(sources, k => below[k].Place)));
        actor = new Actor<Message>(node, node.ParentPort + 1, scheduler) { IsUrgent = children.Length > 0 };
        fromParent = actor.LinkTo(node.ParentPort);

        int ownParentPort = own.Links.Length - 1;
        double[] signs = Array.ConvertAll(sources, k => below[k].Sign);
        var reordering = new Reordering(sources, signs, actor.LinkTo(0), own.LinkTo(ownParentPort));
        own.Links[ownParentPort] = reordering;
        actor.Links[0] = reordering;
        children.CopyTo(actor.Links, 1);
        actor.Links[node.ParentPort] = this;
    }

    public void TakeChildReport(int child, Message report) => actor.LinkTo(1 + child).Post(report);

    public void TakeParentAnswer(Down answer)
    {
        // An agent keeps the best values only of what it eliminates.
        broadcast = answer.Broadcast;
        if (broadcast is { Ending.MeasuresProgress: true, Parameters.KeepAsBest: true })
        {
            best = node.Agent.Values.ToArray();
        }

        fromParent.Post(answer);
    }

    /// <summary>Takes the agent's own report, on its way to the parent.</summary>
    public void Post(Message message)
    {
        var report = (Up)message;
        if (broadcast.Next!.MeasuresProgress)
        {
            for (int place = front.Eliminated; place < constants.Length; place++)
            {
                report.Vector[place - front.Eliminated, 0] -= constants[place];
                node.Agent.SideOf(place).Product += constants[place] * node.Agent.Values[place];
            }
        }

        parent.Post(report);
    }

    /// <summary>The point as the replaced root would hold it.</summary>
    public AgentPoint Point(bool ofBest)
    {
        double[] values = ofBest ? best : node.Agent.Values.ToArray();
        return new AgentPoint(Array.ConvertAll(map, at => at.Sign * values[at.Place]), [], []);
    }

    /// <summary>The place and the sign here of one of the replaced root's unknowns.</summary>
    public (int Place, double Sign) PlaceOf(int unknown) => map[unknown];

    private AgentLayout Layout(AgentLayouts layouts, AgentLayout root, int[] ownPlaces)
    {
        // Another party's row has unit norm here, and its own units are not known.
        double[] weights = Array.ConvertAll(front.Unknowns, unknown =>
            unknown.IsEntry ? layouts.DualWeight : layouts.PrimalWeight
        );
        for (int k = 0; k < map.Length; k++) weights[map[k].Place] = root.Weights[k];
        return new AgentLayout
        {
            Links = 0,
            Entries = front.Unknowns.Take(front.Eliminated).Count(unknown => unknown.IsEntry),
            Signs = Array.ConvertAll(front.Unknowns, unknown => unknown.IsEntry ? -1.0 : 1),
            Identity = Array.ConvertAll(front.Unknowns, unknown => unknown.I == unknown.J ? 1.0 : 0),
            Constants = constants[..front.Eliminated],
            Weights = weights[..front.Eliminated],
            Rows = [.. root.Rows.Zip(root.Columns, (i, j) => Math.Max(map[i].Place, map[j].Place))],
            Columns = [.. root.Rows.Zip(root.Columns, (i, j) => Math.Min(map[i].Place, map[j].Place))],
            Values = [.. root.Values.Select((value, k) => map[root.Rows[k]].Sign * map[root.Columns[k]].Sign * value)],
            ChildPlaces = [ownPlaces, .. front.ChildPlaces],
            Cones = [],
        };
    }
}
