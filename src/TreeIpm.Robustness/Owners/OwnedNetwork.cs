namespace TreeIpm.Robustness;

/// <summary>
/// One owner's subsystems, and a relay for each border signal that it holds. A relay is a gain of 1, whose input is the
/// one unknown that its holders share. So no term of an LMI or a pencil has the data of two owners.
/// </summary>
internal sealed class OwnedNetwork
{
    /// <exception cref="ArgumentException">
    /// The agreement has no links, or names a port that the model lacks.
    /// </exception>
    public OwnedNetwork(Network network, Agreement agreement, string owner)
    {
        _ = agreement.ParentOf(owner);
        if (agreement.Links.Count == 0) throw new ArgumentException("the agreement names no links");
        List<string> names = [.. agreement.Owners.Select(one => one.Name)];
        Subsystems = [.. network.Subsystems];
        Wires = [.. network.Wires];
        Wiring wiring = network.NewWiring();
        IGrouping<(string Owner, string Subsystem, int Output), (int Index, BorderLink Item)>[] signals =
            [.. agreement.Links.Index().GroupBy(link => link.Item.From)];
        Senders = Array.ConvertAll(signals, signal => names.IndexOf(signal.Key.Owner));
        Relays = Array.ConvertAll(signals, _ => -1);
        for (int signal = 0; signal < signals.Length; signal++)
        {
            foreach ((int k, BorderLink link) in signals[signal])
            {
                var label = new Label("link", k + 1, " of the agreement");
                if (link.To.Owner == owner)
                {
                    Port input = wiring.Input(label, link.To.Subsystem, link.To.Input);
                    int relay = RelayOf(signal);
                    Wires.Add(new Wire(relay, 0, input.Subsystem, input.Index, link.To.Subsystem, link.To.Input));
                }
                else if (link.From.Owner == owner && Relays[signal] < 0)
                {
                    Port output = wiring.Output(label, link.From.Subsystem, link.From.Output);
                    Wires.Add(new Wire(output.Subsystem, output.Index, RelayOf(signal), 0, "", 0));
                }
            }
        }
    }

    /// <summary>The owner's, and then the relays.</summary>
    public List<Subsystem> Subsystems { get; }

    public List<Wire> Wires { get; }

    /// <summary>For each signal, the owner whose output it is.</summary>
    public int[] Senders { get; }

    /// <summary>For each signal, its relay here, or -1.</summary>
    public int[] Relays { get; }

    /// <summary>Warns of what is too small to hide behind its border.</summary>
    public IEnumerable<string> Warnings()
    {
        bool IsRelay(int k) => Subsystems[k].Signal is not null;
        int border = Wires
            .Where(wire => IsRelay(wire.From) || IsRelay(wire.To))
            .Select(wire => IsRelay(wire.From) ? wire.To : wire.From)
            .Distinct()
            .Count();
        int inside = Subsystems.Count(subsystem => subsystem.Signal is null) - border;
        if (inside >= border) yield break;
        yield return FormattableString.Invariant($"this part is too small to hide: it has {inside} subsystems inside, ")
            + FormattableString.Invariant($"beside {border} on its border. ")
            + "Take it that a neighbour can recover their frequency responses and bounds";
    }

    private int RelayOf(int signal)
    {
        if (Relays[signal] >= 0) return Relays[signal];
        Subsystems.Add(Subsystem.Relay(signal, gain: 1));
        return Relays[signal] = Subsystems.Count - 1;
    }
}
