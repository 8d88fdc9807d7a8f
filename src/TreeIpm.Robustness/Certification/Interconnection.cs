namespace TreeIpm.Robustness;

/// <summary>
/// The subsystems and links that the LMI is written for. It has the same map from q to p as the user's network.
/// </summary>
/// <param name="Subsystems">The subsystems.</param>
/// <param name="Wires">The links that lie on a loop.</param>
/// <param name="ModelBlocks">
/// The numbers that the subsystems' uncertain blocks, one after another, have in the user's network.
/// </param>
internal sealed record Interconnection(IReadOnlyList<Subsystem> Subsystems, Wire[] Wires, int[] ModelBlocks)
{
    // Subsystems are lumped unasked up to these sizes, at which a frequency takes under a second.
    private const int MostClusterStates = 200;
    private const int MostClusterSignals = 100;

    /// <summary>The most uncertain channels of a lumped LMI that the user asks for.</summary>
    private const int MostLumpedChannels = 500;

    /// <exception cref="NotSupportedException">
    /// The network is to be lumped, and is too large or not well-posed.
    /// </exception>
    public static Interconnection Of(Network network, bool lumped)
    {
        int[] numbers = [.. Enumerable.Range(0, network.Subsystems.Sum(subsystem => subsystem.Blocks.Length))];
        var whole = new Interconnection(network.Subsystems, Loops.WiresOnLoops(network), numbers);
        int[] everyone = [.. Enumerable.Range(0, network.Subsystems.Count)];
        if (lumped)
        {
            if (
                ClosedLoop.Size(whole.Subsystems, whole.Wires) > ClosedLoop.MostStates
                || whole.Subsystems.Sum(subsystem => subsystem.Channels) > MostLumpedChannels
            )
            {
                throw new NotSupportedException(
                    $"The lumped LMI is dense, and that is limited to {ClosedLoop.MostStates} states "
                        + $"and {MostLumpedChannels} uncertain channels."
                );
            }
        }
        else if (!whole.Subsystems.Any(Modes.HasPoleOnAxis) || !whole.IsSmall(everyone, whole.Wires, ports: 0))
        {
            return whole;
        }

        int order = (int)ClosedLoop.Size(whole.Subsystems, whole.Wires);
        return Budget.RunDetached(order, () => whole.Close([everyone], force: true))
            ?? throw new NotSupportedException("The network is not well-posed.");
    }

    /// <summary>
    /// Lumps each cluster into one subsystem, if it is small and well-posed by itself. Null if none is.
    /// </summary>
    public Interconnection? Close(IEnumerable<int[]> clusters, bool force = false)
    {
        List<Cluster> closed = [];
        ILookup<int, Wire> entering = Wires.ToLookup(wire => wire.To);
        ILookup<int, Wire> leaving = Wires.ToLookup(wire => wire.From);
        foreach (int[] cluster in clusters)
        {
            // A relay's input is shared with other owners, so it stays.
            int[] members = Array.FindAll(cluster, k => Subsystems[k].Signal is null);
            HashSet<int> inside = [.. members];
            Wire[] inner = [.. members.SelectMany(k => entering[k]).Where(wire => inside.Contains(wire.From))];
            Port[] inputs =
            [
                .. members.SelectMany(k => entering[k]).Except(inner).Select(wire => wire.Input).Distinct(),
            ];
            Port[] outputs =
            [
                .. members.SelectMany(k => leaving[k]).Except(inner).Select(wire => wire.Output).Distinct(),
            ];
            if (!force && (inner.Length == 0 || !IsSmall(members, inner, inputs.Length))) continue;
            if (ClosedLoop.Of(new Loop(Subsystems, members, inner), inputs, outputs) is { } lumped)
            {
                closed.Add(new Cluster(members, inputs, outputs, lumped));
            }
        }

        return closed.Count > 0 ? Replace(closed) : null;
    }

    /// <summary>
    /// Gives each subsystem with a pole on the imaginary axis a finite response: ẋ = (A - αI)x + Bw + u,
    /// with new links u = αx from itself to itself.
    /// </summary>
    public Interconnection WithFiniteResponses()
    {
        if (!Subsystems.Any(Modes.HasPoleOnAxis)) return this;
        List<Wire> wires = [.. Wires];
        Subsystem[] subsystems = Rewiring.Apply(Subsystems, Damped, wires);
        return this with { Subsystems = subsystems, Wires = [.. wires] };
    }

    private static Subsystem Damped(Subsystem old) =>
        Modes.HasPoleOnAxis(old)
            ? Rewiring.Shifted(old, 2 * Math.Max(0, old.Poles.Max(pole => pole.Real)) + Modes.TypicalRate([old]))
            : old;

    private bool IsSmall(int[] members, Wire[] inner, int ports) =>
        ClosedLoop.Size(members.Select(k => Subsystems[k]), inner) <= MostClusterStates
        && members.Sum(k => Subsystems[k].Channels) + ports <= MostClusterSignals;

    private Interconnection Replace(List<Cluster> clusters)
    {
        List<Subsystem> subsystems = [.. clusters.Select(cluster => cluster.Lumped)];
        int[] firstBlocks = IndexLists.Starts(Subsystems.Select(subsystem => subsystem.Blocks.Length));
        List<int> blocks = [.. clusters.SelectMany(cluster => cluster.Members).SelectMany(BlocksOf)];
        int[] numbers = [.. Enumerable.Repeat(-1, Subsystems.Count)];
        foreach ((int number, Cluster cluster) in clusters.Index())
        {
            foreach (int k in cluster.Members) numbers[k] = number;
        }

        foreach (int k in Enumerable.Range(0, numbers.Length).Where(k => numbers[k] < 0))
        {
            numbers[k] = subsystems.Count;
            subsystems.Add(Subsystems[k]);
            blocks.AddRange(BlocksOf(k));
        }

        List<Wire> wires = [];
        foreach (Wire wire in Wires)
        {
            Cluster? sender = clusters.ElementAtOrDefault(numbers[wire.From]);
            Cluster? receiver = clusters.ElementAtOrDefault(numbers[wire.To]);
            if (sender is not null && sender == receiver) continue;
            int row = sender?.Row(wire.Output) ?? wire.Row;
            int column = receiver?.Column(wire.Input) ?? wire.Column;
            wires.Add(wire with { From = numbers[wire.From], Row = row, To = numbers[wire.To], Column = column });
        }

        return new Interconnection(subsystems, [.. wires], [.. blocks]);

        int[] BlocksOf(int k) => ModelBlocks[firstBlocks[k]..firstBlocks[k + 1]];
    }

    private sealed record Cluster(int[] Members, Port[] Inputs, Port[] Outputs, Subsystem Lumped)
    {
        public int Row(Port output) => Lumped.Channels + Array.IndexOf(Outputs, output);

        public int Column(Port input) => Lumped.Channels + Array.IndexOf(Inputs, input);
    }
}
