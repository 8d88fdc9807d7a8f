using TreeIpm.Cones;
using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>
/// An agent in a batch. With a shared shape it is only a packed state, which the shape's working agent loads.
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
    /// The best point is mostly the current one. From a step to the next predictor it lies in the working buffer, which
    /// is idle then. Only if the step led to a worse point does it get a buffer of its own.
    /// </summary>
    private Dense? ownBest;
    private bool isBestApart;
    private (bool, Front.RowState[]?) pivots;
    private double[]? refinementStore;
    private double[]? embeddingStore;
    private Agent? whole;

    public Member(AgentLayout layout, ShapeTable table)
    {
        shape = table.Register(layout);
        Layout = layout;
        if (shape.IsShared) Pack(table.Shared);
    }

    /// <summary>Its indices. The numbers may be another agent's.</summary>
    public AgentLayout Layout { get; private set; }

    public readonly int Separator => Layout.Size - Layout.Eliminated;

    /// <summary>Whether it has a packed state. That is decided once all of this process's agents are known.</summary>
    public readonly bool IsPacked => shape.IsShared;

    /// <summary>The values of its eliminated unknowns.</summary>
    public readonly ReadOnlySpan<double> Values =>
        whole is not null ? whole.EliminatedValues : lasting.Slice(0, Layout.Eliminated);

    /// <summary>Allocates its state.</summary>
    public void PackIfShared(Workspace workspace)
    {
        if (!IsPacked)
        {
            whole = new Agent(Layout, Cone.Create, workspace.Lasting);
            return;
        }

        // The first agents of a shape came before it was known to be common.
        if (coefficients is null) Pack(numbers => numbers);
        lasting = workspace.Lasting.Zeros(shape.Lengths.Lasting);
        working = workspace.Working.Uninitialised(shape.Lengths.Working, 1);
    }

    /// <summary>
    /// Loads its vectors and the given parts into the working agent, which is valid until the workspace loads another.
    /// </summary>
    public readonly Agent Take(Workspace workspace, Parts parts)
    {
        if (!IsPacked) return whole!;
        Agent agent = workspace.WorkingAgentOf(shape);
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
        agent.EmbeddingStore = embeddingStore;
        return agent;
    }

    /// <summary>Saves the vectors and the given parts from the working agent.</summary>
    public void Put(Agent agent, Parts parts)
    {
        if (!IsPacked) return;
        Move(agent, parts, saves: true);
        isBestApart |= parts.HasFlag(Parts.Best);
        pivots = agent.Front.Pivots;
        refinementStore = agent.RefinementStore;
        embeddingStore = agent.EmbeddingStore;
    }

    /// <summary>
    /// Saves the best point before a pass overwrites it. Returns the part, if it must be taken and put for that.
    /// </summary>
    /// <param name="workspace">The running thread's.</param>
    /// <param name="writes">What the pass changes.</param>
    /// <param name="isCurrentBest">Whether the current point has just been found to be the best.</param>
    public Parts ProtectBest(Workspace workspace, Parts writes, bool isCurrentBest)
    {
        if (!IsPacked) return Parts.None;
        if (isCurrentBest) isBestApart = false;
        if (isBestApart && ownBest is null && (writes & Parts.Working) != 0)
        {
            ownBest = workspace.Lasting.Uninitialised(shape.Lengths.Best, 1);
            working.Slice(0, shape.Lengths.Best).CopyTo(ownBest.Value.Column(0));
        }

        return !isBestApart && writes.HasFlag(Parts.Point) ? Parts.Best : Parts.None;
    }

    /// <summary>Releases all but the current point and, if that is wanted, the best.</summary>
    public void ReleaseWorkingState(Workspace workspace, bool keepsBest)
    {
        ProtectBest(workspace, Parts.Working, isCurrentBest: !keepsBest);
        working = default;
        coefficients = constants = weights = refinementStore = embeddingStore = null;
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
        var packed = new PackedState(parts | Parts.Vectors, saves, lasting.Column(0));
        packed.Working.Numbers = working.Column(0);
        packed.Best.Numbers = (ownBest ?? working).Column(0);
        agent.PackState(ref packed);
    }
}
