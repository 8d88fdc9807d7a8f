using TreeIpm.Cones;
using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass.Batches;

/// <summary>A layout's numbers. All but the coefficients are often the same for many agents.</summary>
internal enum NumberKind
{
    Coefficients,
    Constants,
    Weights,
}

/// <summary>The structure that agents share when their layouts differ only in their numbers.</summary>
internal sealed class AgentShape(AgentLayout layout, int number)
{
    /// <summary>Its place among the shapes of its solve.</summary>
    public int Number => number;

    /// <summary>The layout of the first such agent.</summary>
    public AgentLayout Layout => layout;

    /// <summary>The agents that have it so far.</summary>
    public int Count { get; set; }

    /// <summary>Whether it has been measured, and one working agent can serve all that have it.</summary>
    public bool IsShared
    {
        get => Volatile.Read(ref field);
        private set => Volatile.Write(ref field, value);
    }

    /// <summary>The numbers in each buffer of an agent's <see cref="PackedState"/>.</summary>
    public (int Lasting, int Working, int Best) Lengths { get; private set; }

    /// <summary>A layout's numbers of one kind, one array after another.</summary>
    public static double[] Pack(AgentLayout own, NumberKind kind)
    {
        var counting = new PackedState(Parts.None, saves: true);
        PackState(own, kind, ref counting);
        double[] numbers = GC.AllocateUninitializedArray<double>(counting.Lasting.Length);
        var packed = new PackedState(Parts.Data, saves: true, numbers);
        PackState(own, kind, ref packed);
        return numbers;
    }

    public static void Unpack(double[] numbers, AgentLayout own, NumberKind kind)
    {
        var packed = new PackedState(Parts.Data, saves: false, numbers);
        PackState(own, kind, ref packed);
    }

    /// <summary>Finds <see cref="Lengths"/>, by making one agent.</summary>
    public void Measure()
    {
        var agent = new Agent(layout, Cone.Create, new Storage());
        var packed = new PackedState(Parts.None, saves: false);
        agent.PackState(ref packed);
        Lengths = (packed.Lasting.Length, Math.Max(packed.Working.Length, packed.Best.Length), packed.Best.Length);
        IsShared = Array.TrueForAll(agent.Blocks, block => block.Cone.CanBeShared);
    }

    /// <summary>A working agent, with storage for the numbers of any layout of this shape.</summary>
    public Agent CreateWorkingAgent(Storage storage)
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

    private static void PackState(AgentLayout own, NumberKind kind, ref PackedState packed)
    {
        packed.Transfer(Parts.Data, OfKind(kind, own.Values, own.Constants, own.Weights));
        foreach (ConeLayout cone in own.Cones)
        {
            packed.Transfer(Parts.Data, OfKind(kind, cone.Values, cone.Cost, cone.Weights));
        }
    }

    private static double[] OfKind(NumberKind kind, double[] coefficients, double[] constants, double[] weights) =>
        kind switch
        {
            NumberKind.Coefficients => coefficients,
            NumberKind.Constants => constants,
            _ => weights,
        };
}
