using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Numerics;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>
/// An agent in a batch. With a common shape it is only its numbers, packed on a shelf, and a stand-in does its work.
/// </summary>
internal struct Member
{
    private readonly AgentShape? shape;
    private readonly double[]? coefficients;
    private readonly double[]? constants;
    private Dense state;
    private (bool, Front.RowState[]?) pivots;
    private double[]? refinementStore;
    private Agent? whole;

    public Member(AgentLayout layout, ShapeTable table)
    {
        shape = table.Admit(layout);
        Layout = shape?.Layout ?? layout;
        if (shape is null) return;
        coefficients = new double[shape.CoefficientCount];
        var shelf = new Shelf(coefficients, Parts.Data, saves: true);
        AgentShape.ShelveCoefficients(layout, ref shelf);
        double[] numbers = new double[shape.ConstantCount];
        shelf = new Shelf(numbers, Parts.Data, saves: true);
        AgentShape.ShelveConstants(layout, ref shelf);
        constants = table.Shared(numbers);
    }

    /// <summary>Its indices. The numbers may be another agent's.</summary>
    public AgentLayout Layout { get; }

    public readonly int Separator => Layout.Size - Layout.Eliminated;

    public readonly bool IsShelved => shape is not null;

    /// <summary>Makes room for its state.</summary>
    public void Settle(Storage storage)
    {
        if (shape is null) whole = new Agent(Layout, Cone.Create, storage);
        else state = storage.Zeros(shape.StateLength!.Value);
    }

    /// <summary>The agent with its vectors and the given parts. It lasts until the bench takes another.</summary>
    public readonly Agent Take(Bench bench, Parts parts)
    {
        if (shape is null) return whole!;
        Agent agent = bench.StandIn(shape);
        var shelf = new Shelf(coefficients, parts, saves: false);
        AgentShape.ShelveCoefficients(agent.Layout, ref shelf);
        shelf = new Shelf(constants, parts, saves: false);
        AgentShape.ShelveConstants(agent.Layout, ref shelf);
        shelf = new Shelf(state.Column(0), parts | Parts.Vectors, saves: false);
        agent.Shelve(ref shelf);
        agent.Front.Pivots = pivots;
        agent.RefinementStore = refinementStore;
        return agent;
    }

    /// <summary>Keeps the vectors and the given parts of the agent that was taken.</summary>
    public void Put(Agent agent, Parts parts)
    {
        if (shape is null) return;
        var shelf = new Shelf(state.Column(0), parts | Parts.Vectors, saves: true);
        agent.Shelve(ref shelf);
        pivots = agent.Front.Pivots;
        refinementStore = agent.RefinementStore;
    }
}
