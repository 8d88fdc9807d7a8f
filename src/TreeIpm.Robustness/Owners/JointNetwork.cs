namespace TreeIpm.Robustness;

/// <summary>
/// The loops of a network with several owners, as one of them has them. To find those that cross the border, each owner
/// tells all which of the signals that it receives reach which of those that it sends.
/// </summary>
internal sealed class JointNetwork
{
    /// <summary>The number of a relay that carries no signal.</summary>
    private const int Idle = -1;

    private readonly OwnedNetwork own;
    private readonly Subsystem[] subsystems;

    /// <summary>The wires on loops.</summary>
    private readonly Wire[] wires;

    // The strongly connected part of each signal, and of each subsystem here.
    private readonly int[] signalParts;
    private readonly int[] parts;

    /// <summary>For each signal, its sender and then the receivers in which it is on a loop.</summary>
    private readonly int[][] holders;

    public JointNetwork(OwnedNetwork own, Meeting meeting)
    {
        this.own = own;
        Meeting = meeting;
        Group = OwnerGroup.Of(meeting);
        (int Owner, int From, int To)[] paths =
            [.. Group.Publish(Paths()).SelectMany((of, owner) => of.Select(path => (owner, path.From, path.To)))];
        signalParts =
            Loops.Parts(own.Senders.Length, Array.ConvertAll(paths, path => Wire.Between(path.From, path.To)));
        ILookup<int, int> receivers = paths
            .Where(path => signalParts[path.From] == signalParts[path.To])
            .ToLookup(path => path.From, path => path.Owner);
        holders = [.. own.Senders.Select((sender, signal) => receivers[signal].Distinct().Prepend(sender).ToArray())];

        // An owner with nothing on a loop still takes part, with a relay that carries nothing.
        subsystems = [.. own.Subsystems, Subsystem.Relay(Idle, gain: 0)];
        int[] held = [.. OnLoops.Where(signal => holders[signal].Contains(Group.Self))];
        int[] received = Array.FindAll(held, signal => !IsSent(signal));
        IEnumerable<Wire> outside =
            from sent in held.Except(received)
            from back in received
            where signalParts[sent] == signalParts[back]
            select Wire.Between(own.Relays[sent], own.Relays[back]);
        parts = Loops.Parts(subsystems.Length, [.. own.Wires, .. outside]);

        // A received signal's relay feeds itself. Its input is then an unknown whose equation, v - v = 0, adds nothing.
        IEnumerable<int> feedThemselves = received.Select(signal => own.Relays[signal]).Append(subsystems.Length - 1);
        wires =
        [
            .. own.Wires.Where(wire => parts[wire.From] == parts[wire.To]),
            .. feedThemselves.Select(k => Wire.Between(k, k)),
        ];
        Signals = new BorderSignals(Group, [.. OnLoops], holders);
    }

    public Meeting Meeting { get; }

    public OwnerGroup Group { get; }

    /// <summary>The signals on loops.</summary>
    public BorderSignals Signals { get; }

    public Interconnection Model =>
        new(subsystems, wires, [.. Enumerable.Range(0, subsystems.Sum(subsystem => subsystem.Blocks.Length))]);

    /// <summary>The loops within this owner, and its subsystems that are on none.</summary>
    public IEnumerable<Loop> OwnLoops =>
        Loops.Of(subsystems, wires, parts).Where(loop => loop.Subsystems.All(subsystem => subsystem.Signal is null));

    /// <summary>This owner's part of each loop that crosses the border, in the order that all have.</summary>
    public IEnumerable<Loop> JointLoops
    {
        get
        {
            Dictionary<int, Loop> byPart =
                Loops.Of(subsystems, wires, parts).ToDictionary(loop => parts[loop.Members[0]]);
            foreach (IGrouping<int, int> signals in OnLoops.GroupBy(signal => signalParts[signal]))
            {
                int idle = subsystems.Length - 1;
                int member = signals.Where(IsSent).Select(signal => own.Relays[signal]).FirstOrDefault(idle);
                yield return byPart[parts[member]] with { Border = new BorderSignals(Group, [.. signals], holders) };
            }
        }
    }

    private IEnumerable<int> OnLoops => Enumerable.Range(0, holders.Length).Where(signal => holders[signal].Length > 1);

    private bool IsSent(int signal) => own.Senders[signal] == Group.Self;

    /// <summary>Each received signal, with each sent one that it reaches through this owner.</summary>
    private (int From, int To)[] Paths()
    {
        ILookup<int, int> next = own.Wires.ToLookup(wire => wire.From, wire => wire.To);
        List<(int, int)> paths = [];
        for (int signal = 0; signal < own.Relays.Length; signal++)
        {
            if (own.Relays[signal] < 0 || IsSent(signal)) continue;
            Budget.Poll();
            HashSet<int> seen = [];
            var waiting = new Stack<int>([own.Relays[signal]]);
            while (waiting.TryPop(out int k))
            {
                foreach (int reached in next[k].Where(seen.Add)) waiting.Push(reached);
            }

            IEnumerable<int> sent = seen.Select(k => own.Subsystems[k].Signal).OfType<int>().Order();
            paths.AddRange(sent.Select(other => (signal, other)));
        }

        return [.. paths];
    }
}
