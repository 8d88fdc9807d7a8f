using TreeIpm.Numerics;

namespace TreeIpm.Robustness;

/// <summary>
/// The strongly connected parts of a network. A link from one to another lies on no loop, and can't affect stability.
/// </summary>
internal static class Loops
{
    public static IEnumerable<Loop> Of(Network network)
    {
        int[] parts = Parts(network.Subsystems.Count, network.Wires);
        Wire[] all = network.Wires;
        var members = IndexLists.Group(parts, parts.Length);
        int[] partOfWire = Array.ConvertAll(all, wire => parts[wire.From] == parts[wire.To] ? parts[wire.To] : -1);
        var wires = IndexLists.Group(partOfWire, parts.Length);
        for (int k = 0; k < parts.Length; k++)
        {
            if (members[parts[k]][0] != k) continue;
            Wire[] own = Array.ConvertAll(wires[parts[k]].ToArray(), w => all[w]);
            yield return new Loop(network.Subsystems, [.. members[parts[k]]], own);
        }
    }

    public static Wire[] WiresOnLoops(Network network)
    {
        int[] parts = Parts(network.Subsystems.Count, network.Wires);
        Predicate<Wire> isOnLoop = wire => parts[wire.From] == parts[wire.To];
        return Array.TrueForAll(network.Wires, isOnLoop) ? network.Wires : Array.FindAll(network.Wires, isOnLoop);
    }

    /// <summary>The number of each subsystem's part, by Kosaraju's two searches, without recursion.</summary>
    public static int[] Parts(int count, Wire[] wires)
    {
        var leaving = IndexLists.Group(Array.ConvertAll(wires, wire => wire.From), count);
        var entering = IndexLists.Group(Array.ConvertAll(wires, wire => wire.To), count);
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
                foreach (int w in leaving[node]) stack.Push(wires[w].To);
            }
        }

        for (int k = count - 1; k >= 0; k--)
        {
            for (stack.Push(finished[k]); stack.TryPop(out int node);)
            {
                if (parts[node] >= 0) continue;
                parts[node] = finished[k];
                foreach (int w in entering[node]) stack.Push(wires[w].From);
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
