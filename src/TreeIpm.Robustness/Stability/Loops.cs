namespace TreeIpm.Robustness;

/// <summary>
/// The strongly connected parts of a network. A link from one to another lies on no loop, and can't affect stability.
/// </summary>
internal static class Loops
{
    public static IEnumerable<Loop> Of(Network network) =>
        Of(network.Subsystems, network.Wires, Parts(network.Subsystems.Count, network.Wires));

    public static IEnumerable<Loop> Of(IReadOnlyList<Subsystem> subsystems, Wire[] all, int[] parts)
    {
        var members = IndexLists.Group(parts, parts.Length);
        int[] partOfWire = Array.ConvertAll(all, wire => parts[wire.From] == parts[wire.To] ? parts[wire.To] : -1);
        var wires = IndexLists.Group(partOfWire, parts.Length);
        for (int k = 0; k < parts.Length; k++)
        {
            if (members[parts[k]][0] != k) continue;
            Wire[] own = Array.ConvertAll(wires[parts[k]].ToArray(), w => all[w]);
            yield return new Loop(subsystems, [.. members[parts[k]]], own);
        }
    }

    /// <summary>The performance blocks close loops too, from every output to every input.</summary>
    public static Wire[] WiresOnLoops(Network network)
    {
        int count = network.Subsystems.Count;
        int[] ports =
            [.. Enumerable.Range(0, count).Where(k => network.Subsystems[k].Blocks is [{ IsPerformance: true }])];
        int[] parts = Parts(count, ports.Length == 0 ? network.Wires : [.. network.Wires, .. Ring(ports)]);
        Predicate<Wire> isOnLoop = wire => parts[wire.From] == parts[wire.To];
        return Array.TrueForAll(network.Wires, isOnLoop) ? network.Wires : Array.FindAll(network.Wires, isOnLoop);
    }

    /// <summary>Wires that put some subsystems on one loop.</summary>
    public static IEnumerable<Wire> Ring(int[] members) =>
        members.Select((member, k) => Wire.Between(member, members[(k + 1) % members.Length]));

    /// <summary>The number of each subsystem's part.</summary>
    public static int[] Parts(int count, Wire[] wires) =>
        StrongComponents.Of(count, [.. wires.Select(wire => wire.From)], [.. wires.Select(wire => wire.To)]);
}

/// <summary>A strongly connected part of a network: its subsystems by number, and the links among them.</summary>
internal sealed record Loop(IReadOnlyList<Subsystem> All, int[] Members, Wire[] Wires)
{
    public IEnumerable<Subsystem> Subsystems => Members.Select(k => All[k]);

    /// <summary>If this is one owner's part of the loop, the signals that join the parts.</summary>
    public BorderSignals? Border { get; init; }

    public OwnerGroup? Group => Border?.Group;

    /// <summary>Whether something holds for every owner's part.</summary>
    public bool InAllParts(bool holds) => Group?.All(holds) ?? holds;
}
