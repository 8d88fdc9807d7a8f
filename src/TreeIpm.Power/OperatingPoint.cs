using System.Numerics;

namespace TreeIpm.Power;

/// <summary>
/// Voltages and dispatch for the equipment in service, with their cost and violation from the AC equations themselves.
/// </summary>
public sealed class OperatingPoint
{
    private const double FeasibilityTolerance = 1e-6;

    internal OperatingPoint(
        double cost,
        double violation,
        (int, Complex, double, double)[] buses,
        double[] angles,
        (int, int, Complex)[] generators,
        (string, double, double)[] bindingLimits
    )
    {
        Cost = cost;
        Violation = violation;
        Buses = buses;
        Angles = angles;
        Generators = generators;
        BindingLimits = bindingLimits;
    }

    /// <summary>The cost an hour.</summary>
    public double Cost { get; }

    /// <summary>
    /// The largest violation of a power balance or a limit, in per unit; of an angle limit, in radians.
    /// </summary>
    public double Violation { get; }

    /// <summary>Whether the violation is within 1e-6.</summary>
    public bool IsFeasible => Violation <= FeasibilityTolerance;

    /// <summary>Each bus by its number, with its voltage and the limits on its magnitude, in per unit.</summary>
    public IReadOnlyList<(int Number, Complex Voltage, double Low, double High)> Buses { get; }

    /// <summary>
    /// Each bus's angle in radians. Unlike a voltage's phase it may pass ±π, so differences keep their limits.
    /// </summary>
    public IReadOnlyList<double> Angles { get; }

    /// <summary>
    /// Each generator by its row in the case, from 0, with its bus's number and its output in MW and MVAr.
    /// </summary>
    public IReadOnlyList<(int Row, int Bus, Complex Power)> Generators { get; }

    /// <summary>The limits that are reached or passed.</summary>
    public IReadOnlyList<(string Name, double Value, double Limit)> BindingLimits { get; }
}
