namespace TreeIpm.Robustness;

/// <summary>Some signals that cross the border, each with one unknown that its holders share.</summary>
internal sealed class BorderSignals
{
    private readonly int[] signals;

    /// <param name="group">The owners.</param>
    /// <param name="signals">The signals' numbers.</param>
    /// <param name="holders">For every signal of the agreement, its sender and then its receivers.</param>
    public BorderSignals(OwnerGroup group, int[] signals, int[][] holders)
    {
        this.signals = signals;
        Holders = Array.ConvertAll(signals, signal => holders[signal]);
        Front = new BorderFront(group, Holders);
    }

    public OwnerGroup Group => Front.Group;

    public BorderFront Front { get; }

    public int[][] Holders { get; }

    /// <summary>The names of the owners that hold any.</summary>
    public IEnumerable<string> Owners =>
        Holders.SelectMany(owners => owners).Distinct().Order().Select(owner => Group.Tree.Names[owner]);

    /// <summary>
    /// For each signal, a number that goes with its relay here, or -1 if this owner does not hold it.
    /// </summary>
    /// <param name="subsystems">Subsystems, among which are the relays.</param>
    /// <param name="ofRelay">The number, from the relay's place among those.</param>
    public int[] Find(IEnumerable<Subsystem> subsystems, Func<int, int> ofRelay)
    {
        Dictionary<int, int> relays = subsystems
            .Index()
            .Where(subsystem => subsystem.Item.Signal is not null)
            .ToDictionary(relay => relay.Item.Signal!.Value, relay => relay.Index);
        return [.. signals.Select((signal, k) => Holders[k].Contains(Group.Self) ? ofRelay(relays[signal]) : -1)];
    }

    /// <summary>The signals as indices of each owner's first matrix, and one row that all have.</summary>
    /// <remarks>Only this owner's own numbers are read.</remarks>
    public Border ToBorder(int[] indices, int row) =>
        new(
            Holders.Select((owners, k) => owners.Select(owner => (Group.Tree.Names[owner], 0, indices[k]))),
            [Group.Tree.Names.Select(name => (name, row))]
        );

    public bool IsReceived(int k) => Holders[k].AsSpan(1).Contains(Group.Self);

    /// <summary>
    /// Replaces the values at the places that <see cref="Find"/> gave by their sums over the holders.
    /// </summary>
    public void Sum(int[] places, double[] values)
    {
        double[] sums = Array.ConvertAll(Front.Unknowns, k => places[k] < 0 ? 0 : values[places[k]]);
        Front.Sum(sums);
        foreach ((int k, double sum) in Front.Unknowns.Zip(sums))
        {
            if (places[k] >= 0) values[places[k]] = sum;
        }
    }
}
