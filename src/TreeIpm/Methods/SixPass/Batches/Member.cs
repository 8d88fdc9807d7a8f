using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Numerics;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>
/// An agent in a batch. With a common shape it is only its numbers, packed on a shelf, and a stand-in does its work.
/// </summary>
internal struct Member
{
    private readonly AgentShape shape;
    private double[]? coefficients;
    private double[]? constants;
    private double[]? weights;
    private Dense lasting;
    private Dense working;

    /// <summary>
    /// The best point is mostly the current one. From a step to the next predictor it lies in the working room, which
    /// is idle then. Only if the step led to a worse point does it get a room of its own.
    /// </summary>
    private Dense? ownBest;
    private bool isBestApart;
    private (bool, Front.RowState[]?) pivots;
    private double[]? refinementStore;
    private Agent? whole;

    public Member(AgentLayout layout, ShapeTable table)
    {
        shape = table.Admit(layout);
        Layout = layout;
        if (shape.IsShared) Pack(table.Shared);
    }

    /// <summary>Its indices. The numbers may be another agent's.</summary>
    public AgentLayout Layout { get; private set; }

    public readonly int Separator => Layout.Size - Layout.Eliminated;

    /// <summary>It is settled once all the agents of this process have been admitted.</summary>
    public readonly bool IsShelved => shape.IsShared;

    /// <summary>The values of its eliminated unknowns.</summary>
    public readonly ReadOnlySpan<double> Values =>
        whole is not null ? whole.EliminatedValues : lasting.Slice(0, Layout.Eliminated);

    /// <summary>Makes room for its state.</summary>
    public void Settle(Bench bench)
    {
        if (!IsShelved)
        {
            whole = new Agent(Layout, Cone.Create, bench.Lasting);
            return;
        }

        // The first agents of a shape came before it was known to be common.
        if (coefficients is null) Pack(numbers => numbers);
        lasting = bench.Lasting.Zeros(shape.Lengths.Lasting);
        working = bench.Working.Uninitialised(shape.Lengths.Working, 1);
    }

    /// <summary>The agent with its vectors and the given parts. It lasts until the bench takes another.</summary>
    public readonly Agent Take(Bench bench, Parts parts)
    {
        if (!IsShelved) return whole!;
        Agent agent = bench.StandIn(shape);
        if (parts.HasFlag(Parts.Data))
        {
            AgentShape.Unpack(coefficients!, agent.Layout, NumberKind.Coefficients);
            AgentShape.Unpack(constants!, agent.Layout, NumberKind.Constants);
            AgentShape.Unpack(weights!, agent.Layout, NumberKind.Weights);
        }

        bool copiesBest = parts.HasFlag(Parts.Best) && !isBestApart;
        Move(agent, copiesBest ? (parts & ~Parts.Best) | Parts.Point : parts, saves: false);
        foreach (ConeBlock block in copiesBest ? agent.Blocks : []) block.KeepAsBest();
        agent.Front.Pivots = pivots;
        agent.RefinementStore = refinementStore;
        return agent;
    }

    /// <summary>Keeps the vectors and the given parts of the agent that was taken.</summary>
    public void Put(Agent agent, Parts parts)
    {
        if (!IsShelved) return;
        Move(agent, parts, saves: true);
        isBestApart |= parts.HasFlag(Parts.Best);
        pivots = agent.Front.Pivots;
        refinementStore = agent.RefinementStore;
    }

    /// <summary>
    /// Keeps the best point from harm by a pass. Returns the part, if it must be taken and put for that.
    /// </summary>
    /// <param name="bench">The running thread's.</param>
    /// <param name="writes">What the pass changes.</param>
    /// <param name="isCurrentBest">Whether the current point has just been found to be the best.</param>
    public Parts ProtectBest(Bench bench, Parts writes, bool isCurrentBest)
    {
        if (!IsShelved) return Parts.None;
        if (isCurrentBest) isBestApart = false;
        if (isBestApart && ownBest is null && (writes & Parts.Working) != 0)
        {
            ownBest = bench.Lasting.Uninitialised(shape.Lengths.Best, 1);
            working.Slice(0, shape.Lengths.Best).CopyTo(ownBest.Value.Column(0));
        }

        return !isBestApart && writes.HasFlag(Parts.Point) ? Parts.Best : Parts.None;
    }

    /// <summary>Lets go of all but the current point and, if that is wanted, the best.</summary>
    public void Retire(Bench bench, bool keepsBest)
    {
        ProtectBest(bench, Parts.Working, isCurrentBest: !keepsBest);
        working = default;
        coefficients = constants = weights = refinementStore = null;
    }

    private void Pack(Func<double[], double[]> share)
    {
        coefficients = AgentShape.Pack(Layout, NumberKind.Coefficients);
        constants = share(AgentShape.Pack(Layout, NumberKind.Constants));
        weights = share(AgentShape.Pack(Layout, NumberKind.Weights));
        Layout = shape.Layout;
    }

    private readonly void Move(Agent agent, Parts parts, bool saves)
    {
        var shelf = new Shelf(parts | Parts.Vectors, saves, lasting.Column(0));
        shelf.Working.Numbers = working.Column(0);
        shelf.Best.Numbers = (ownBest ?? working).Column(0);
        agent.Shelve(ref shelf);
    }
}
