using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Numerics;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>What the agents have in common whose layouts differ only in their numbers.</summary>
internal sealed class AgentShape(AgentLayout layout, int number)
{
    /// <summary>Its place among the shapes of its solve.</summary>
    public int Number => number;

    /// <summary>The layout of the first such agent.</summary>
    public AgentLayout Layout => layout;

    /// <summary>The agents that have it so far.</summary>
    public int Count { get; set; }

    /// <summary>The numbers in one agent's state, or null if one agent can't stand in for another.</summary>
    public int? StateLength { get; private set; }

    public int CoefficientCount { get; private set; }

    /// <summary>The costs, right sides and weights.</summary>
    public int ConstantCount { get; private set; }

    /// <summary>Lists a layout's coefficients, which are each agent's own.</summary>
    public static void ShelveCoefficients(AgentLayout own, ref Shelf shelf)
    {
        shelf.Hold(Parts.Data, own.Values);
        foreach (ConeLayout cone in own.Cones) shelf.Hold(Parts.Data, cone.Values);
    }

    /// <summary>Lists a layout's other numbers, which are often the same for many agents.</summary>
    public static void ShelveConstants(AgentLayout own, ref Shelf shelf)
    {
        shelf.Hold(Parts.Data, own.Constants);
        shelf.Hold(Parts.Data, own.Weights);
        foreach (ConeLayout cone in own.Cones)
        {
            shelf.Hold(Parts.Data, cone.Cost);
            shelf.Hold(Parts.Data, cone.Weights);
        }
    }

    /// <summary>Finds the lengths, by making one agent.</summary>
    public void Measure(Storage storage)
    {
        var agent = new Agent(layout, Cone.Create, storage);
        if (!Array.TrueForAll(agent.Blocks, block => block.Cone.CanBeShared)) return;
        var shelf = new Shelf([], Parts.None, saves: false);
        ShelveCoefficients(layout, ref shelf);
        CoefficientCount = shelf.Length;
        ShelveConstants(layout, ref shelf);
        ConstantCount = shelf.Length - CoefficientCount;
        agent.Shelve(ref shelf);
        StateLength = shelf.Length - CoefficientCount - ConstantCount;
    }

    /// <summary>An agent with room of its own for any such layout's numbers.</summary>
    public Agent CreateStandIn(Storage storage)
    {
        ConeLayout[] cones = Array.ConvertAll(layout.Cones, cone =>
            cone with { Values = [.. cone.Values], Cost = [.. cone.Cost], Weights = [.. cone.Weights] }
        );
        AgentLayout own = layout with
        {
            Values = [.. layout.Values],
            Constants = [.. layout.Constants],
            Weights = [.. layout.Weights],
            Cones = cones,
        };
        return new Agent(own, Cone.Create, storage);
    }
}
