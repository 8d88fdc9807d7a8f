using TreeIpm.Control.Platoons;

namespace TreeIpm.Control;

/// <summary>
/// Distributed model predictive control (Zheng, Li, Li, Borrelli and Hedrick, 2017). Each vehicle plans its own torque,
/// and must end its horizon where those that it hears expect it.
/// </summary>
public sealed record PredictiveControl
{
    private const int LeastHorizon = 3;
    private const int MostHorizon = 200;
    private const double MostSamples = 1e7;

    /// <summary>One for each follower. By default they are <see cref="Vehicle.Typical"/>.</summary>
    public IReadOnlyList<Vehicle>? Fleet { get; init; }

    /// <summary>The period, in seconds.</summary>
    public double Step { get; init; } = 0.1;

    /// <summary>The periods that a plan covers.</summary>
    public int Horizon { get; init; } = 20;

    internal Vehicle VehicleAt(int follower) => Fleet?[follower] ?? Vehicle.Typical(follower + 1);

    internal void Require(int vehicles, Manoeuvre manoeuvre)
    {
        ModelFault.Require((Fleet?.Count ?? vehicles) == vehicles, "fleet", $"must list {vehicles} vehicles");
        InformationFlow.RequirePositive(Step, "step");
        ModelFault.Require(vehicles * manoeuvre.Duration / Step <= MostSamples, "step", "leaves over 1e7 problems");
        ModelFault.Require(Horizon is >= LeastHorizon and <= MostHorizon, "horizon", "must be from 3 to 200");
        for (int i = 0; i < vehicles; i++)
        {
            VehicleAt(i).Require();
            ModelFault.Require(Step < 2 * VehicleAt(i).Lag, "step", "must be below twice every vehicle's lag");
        }
    }
}

/// <summary>
/// A vehicle with mv' = ηT/r - Cv² - mgf and τT' + T = u, and the weights of its local problem. Zheng gives no
/// vehicle data: the defaults are our own plausible ones. The weights are Zheng's.
/// </summary>
public sealed record Vehicle
{
    private const double Gravity = 9.81;

    /// <summary>m, in kg.</summary>
    public double Mass { get; init; } = 1500;

    /// <summary>τ, in seconds.</summary>
    public double Lag { get; init; } = 0.6;

    /// <summary>C, in kg/m.</summary>
    public double Drag { get; init; } = 0.45;

    /// <summary>f.</summary>
    public double Rolling { get; init; } = 0.012;

    /// <summary>r, in metres.</summary>
    public double WheelRadius { get; init; } = 0.32;

    /// <summary>η.</summary>
    public double Efficiency { get; init; } = 0.92;

    /// <summary>The most that u may be in size, in N·m.</summary>
    public double TorqueLimit { get; init; } = 3000;

    /// <summary>Q: on the error against the leader, for a vehicle that hears it.</summary>
    public double LeaderWeight { get; init; } = 10;

    /// <summary>R: on u, less the torque that would hold the speed.</summary>
    public double InputWeight { get; init; } = 1;

    /// <summary>F: on leaving the plan that it has announced.</summary>
    public double OwnWeight { get; init; } = 10;

    /// <summary>G: on the error against each follower that it hears.</summary>
    public double NeighbourWeight { get; init; } = 5;

    /// <summary>The acceleration that one N·m gives.</summary>
    internal double Drive => Efficiency / (WheelRadius * Mass);

    /// <summary>One of a mixed fleet, from 1,000 to 2,000 kg. The heavier are slower, larger and stronger.</summary>
    public static Vehicle Typical(int number)
    {
        // Multiples of the golden ratio spread evenly.
        double size = Math.Abs(number * (Math.Sqrt(5) - 1) / 2 % 1);
        return new Vehicle
        {
            Mass = 1000 + 1000 * size,
            Lag = 0.5 + 0.25 * size,
            Drag = 0.35 + 0.2 * size,
            WheelRadius = 0.29 + 0.06 * size,
            TorqueLimit = 2000 + 2500 * size,
        };
    }

    /// <summary>The deceleration from drag and rolling.</summary>
    internal double Resistance(double speed) => Drag / Mass * speed * speed + Gravity * Rolling;

    internal double ResistanceSlope(double speed) => 2 * Drag / Mass * speed;

    internal void Require()
    {
        InformationFlow.RequirePositive(Mass, "mass");
        InformationFlow.RequirePositive(Lag, "torque_lag");
        InformationFlow.RequirePositive(WheelRadius, "wheel_radius");
        InformationFlow.RequirePositive(Efficiency, "efficiency");
        InformationFlow.RequirePositive(TorqueLimit, "torque_limit");
        InformationFlow.RequireNonnegative(Drag, "drag");
        InformationFlow.RequireNonnegative(Rolling, "rolling");
        InformationFlow.RequireNonnegative(LeaderWeight, "Q");
        InformationFlow.RequireNonnegative(InputWeight, "R");
        InformationFlow.RequireNonnegative(OwnWeight, "F");
        InformationFlow.RequireNonnegative(NeighbourWeight, "G");
    }
}
