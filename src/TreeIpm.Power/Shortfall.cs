namespace TreeIpm.Power;

/// <summary>
/// A change of the loads that gives a case a feasible dispatch, as the AC equations confirm. It is the least that the
/// local solver finds.
/// </summary>
public sealed class Shortfall
{
    internal Shortfall() { }

    /// <summary>The active power to shed, in MW, over all the buses that lack some.</summary>
    public double Megawatts => Buses.Sum(bus => Math.Max(0, bus.Power.Real));

    /// <summary>
    /// The buses whose loads must change, by number and largest first, with the MW and MVAr to shed. A negative figure
    /// is power that the bus must take.
    /// </summary>
    public IReadOnlyList<(int Bus, Complex Power)> Buses { get; internal init; } = [];

    /// <summary>
    /// The islands with no source of active power, by their buses' numbers. They lose all their load.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<int>> Islands { get; internal init; } = [];

    /// <summary>
    /// The limits that cause it, in the order of <see cref="OperatingPoint.Limits"/>. Their shadow prices are in MW.
    /// </summary>
    public IReadOnlyList<BindingLimit> Limits { get; internal init; } = [];

    /// <summary>A feasible point with the changed loads, without those islands. Its cost is not minimised.</summary>
    public OperatingPoint? Point { get; internal init; }

    internal Shortfall WithoutPoint() => new() { Buses = Buses, Islands = Islands, Limits = Limits };
}
