namespace TreeIpm.Robustness;

/// <summary>
/// The strongly connected parts of a network. A link from one to another lies on no loop, and can't affect stability.
/// </summary>
internal static class Loops
{
    public static IEnumerable<Loop> Of(Network network)
    {
        int[] parts = Parts(network.Subsystems.Count, network.Wires);
        ILookup<int, Wire> wires = network
            .Wires.Where(wire => parts[wire.From] == parts[wire.To])
            .ToLookup(wire => parts[wire.To]);
        return Enumerable
            .Range(0, parts.Length)
            .GroupBy(k => parts[k], (part, members) => new Loop(network.Subsystems, [.. members], [.. wires[part]]));
    }

    public static Wire[] WiresOnLoops(Network network)
    {
        int[] parts = Parts(network.Subsystems.Count, network.Wires);
        return Array.FindAll(network.Wires, wire => parts[wire.From] == parts[wire.To]);
    }

    /// <summary>The number of each subsystem's part, by Kosaraju's two searches, without recursion.</summary>
    public static int[] Parts(int count, Wire[] wires)
    {
        ILookup<int, Wire> leaving = wires.ToLookup(wire => wire.From);
        ILookup<int, Wire> entering = wires.ToLookup(wire => wire.To);
        int[] parts = new int[count];
        List<int> finished = [];
        Stack<int> stack = [];
        for (int start = 0; start < count; start++)
        {
            for (stack.Push(start); stack.TryPop(out int node);)
            {
                if (node < 0) finished.Add(~node);
                if (node < 0 || parts[node] < 0) continue;
                parts[node] = -1;
                stack.Push(~node);
                foreach (Wire wire in leaving[node]) stack.Push(wire.To);
            }
        }

        for (int k = count - 1; k >= 0; k--)
        {
            for (stack.Push(finished[k]); stack.TryPop(out int node);)
            {
                if (parts[node] >= 0) continue;
                parts[node] = finished[k];
                foreach (Wire wire in entering[node]) stack.Push(wire.From);
            }
        }

        return parts;
    }
}

/// <summary>A strongly connected part of a network: its subsystems by number, and the links among them.</summary>
internal sealed record Loop(IReadOnlyList<Subsystem> All, int[] Members, Wire[] Wires)
{
    public IEnumerable<Subsystem> Subsystems => Members.Select(k => All[k]);
}
