using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Planning;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Parties;

/// <summary>
/// The agent that takes the place of the root of a party's own plan. Its first child is the party's own tree, and the others are
/// parties. It is also the link above that agent, where the party's costs and right sides on the separator are added.
/// </summary>
internal sealed class Junction : ILink
{
    private readonly PartyFront front;
    private readonly ILink parent;
    private readonly Actor actor;

    // For each unknown of the replaced root, its place here and its sign. And for each place here, the party's own constant.
    private readonly (int Place, double Sign)[] map;
    private readonly double[] constants;
    private double[] best = [];
    private Broadcast broadcast = Broadcast.None;

    /// <param name="terms">The structure.</param>
    /// <param name="layouts">The party's own agents.</param>
    /// <param name="root">The layout of the root that is replaced.</param>
    /// <param name="own">The actor below that root.</param>
    /// <param name="parent">The way to the parent.</param>
    /// <param name="children">The ways to the child parties.</param>
    /// <param name="workers">The threads.</param>
    public Junction(Negotiation terms, AgentLayouts layouts, AgentLayout root, Actor own, ILink parent, ILink[] children, Scheduler workers)
    {
        (front, this.parent, constants) = (terms.Front, parent, new double[terms.Front.Unknowns.Length]);
        Dictionary<SharedUnknown, int> places = front.Unknowns.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        map = Array.ConvertAll(terms.Exports, export => (places[export.Unknown], export.Sign));

        // Another party's row has unit norm here, and its own units are not known.
        double[] weights = Array.ConvertAll(front.Unknowns, unknown => unknown.IsEntry ? layouts.DualWeight : layouts.PrimalWeight);
        foreach ((int k, (int place, double sign)) in map.Index()) (constants[place], weights[place]) = (sign * root.Constants[k], root.Weights[k]);
        (int Place, double Sign)[] below = Array.ConvertAll(root.ChildPlaces[0], k => map[k]);
        int[] sources = [.. Enumerable.Range(0, below.Length).OrderBy(k => below[k].Place)];
        var layout = new AgentLayout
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
            ChildPlaces = [Array.ConvertAll(sources, k => below[k].Place), .. front.ChildPlaces],
            Cones = [],
        };
        actor = new Actor(layout, 0, workers) { Parent = this, LeadsAbroad = children.Length > 0 };
        actor.Children[0] = own.Parent = new Reordering(sources, Array.ConvertAll(sources, k => below[k].Sign), actor, own);
        children.CopyTo(actor.Children, 1);
    }

    /// <summary>Takes a child party's report.</summary>
    public void Take(Up report) => actor.Post(report);

    /// <summary>Takes the parent's answer, or the agent's own report.</summary>
    public void Post(Message message)
    {
        if (message is Down answer)
        {
            // An agent keeps the best values only of what it eliminates.
            broadcast = answer.Broadcast;
            if (PassWire.MeasuresProgress(broadcast.Ending) && broadcast.Parameters.KeepAsBest) best = actor.Agent!.Values.ToArray();
            actor.Post(answer);
            return;
        }

        var report = (Up)message;
        for (int place = front.Eliminated; place < constants.Length && PassWire.MeasuresProgress(broadcast.Next); place++)
        {
            report.Vector[place - front.Eliminated, 0] -= constants[place];
            actor.Agent!.SideOf(place).Product += constants[place] * actor.Agent.Values[place];
        }

        parent.Post(report);
    }

    /// <summary>The point as the replaced root would hold it.</summary>
    public AgentPoint Point(bool ofBest) => new(Array.ConvertAll(map, at => at.Sign * (ofBest ? best[at.Place] : actor.Agent!.Values[at.Place])), [], []);

    /// <summary>Moves a vector's values on the shared entries, given by the party's own numbers, to the places here.</summary>
    public double[] HandOver(double[] byEntry, ReadOnlySpan<int> rootUnknowns)
    {
        double[] moved = new double[constants.Length];
        for (int k = 0; k < map.Length && rootUnknowns[k] < byEntry.Length; k++) (moved[map[k].Place], byEntry[rootUnknowns[k]]) = (map[k].Sign * byEntry[rootUnknowns[k]], 0);
        return moved;
    }
}
