using TreeIpm.Control.Platoons;

namespace TreeIpm.Control;

/// <summary>
/// The leader changes its speed evenly between the first and the second second. The defaults are Zheng's.
/// </summary>
public sealed record Manoeuvre
{
    private const double Begin = 1;
    private const double Length = 1;
    private const double LongestDuration = 1e4;

    /// <summary>The speed before, in m/s.</summary>
    public double From { get; init; } = 20;

    /// <summary>The speed after.</summary>
    public double To { get; init; } = 22;

    /// <summary>How long to simulate, in seconds.</summary>
    public double Duration { get; init; } = 20;

    /// <summary>The leader's position, speed and acceleration.</summary>
    internal (double Position, double Speed, double Acceleration) At(double time)
    {
        double rate = (To - From) / Length;
        double ramp = Math.Clamp(time - Begin, 0, Length);
        double position = From * time + rate * ramp * (time - Begin - ramp / 2);
        return (position, From + rate * ramp, time >= Begin && time < Begin + Length ? rate : 0);
    }

    internal void Require()
    {
        InformationFlow.RequireNonnegative(From, "from_speed");
        InformationFlow.RequireNonnegative(To, "to_speed");
        ModelFault.Require(Duration is > 0 and <= LongestDuration, "duration", "must be above 0, and at most 10000");
    }
}

/// <summary>A simulated manoeuvre. Vehicles are the followers, from the first.</summary>
public sealed class PlatoonRun
{
    internal PlatoonRun() { }

    /// <summary>The instants, in seconds.</summary>
    public IReadOnlyList<double> Times { get; internal init; } = [];

    /// <summary>By vehicle and instant, how much longer the gap ahead is than it should be, in metres.</summary>
    public IReadOnlyList<IReadOnlyList<double>> SpacingErrors { get; internal init; } = [];

    /// <summary>By vehicle and instant, in m/s.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Speeds { get; internal init; } = [];

    /// <summary>Under predictive control, the torque asked for, in N·m, by vehicle and instant.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Torques { get; internal init; } = [];

    /// <summary>
    /// The local problems that were not solved, with the vehicle from 1. It then kept to its last plan.
    /// <see cref="SolveStatus.PrimalInfeasible"/> means that its limits allow no plan, by the linearised dynamics.
    /// </summary>
    public IReadOnlyList<(int Vehicle, double Time, SolveStatus Status)> Failures { get; internal init; } = [];

    /// <summary>Which of the conditions for stability under predictive control fail.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
