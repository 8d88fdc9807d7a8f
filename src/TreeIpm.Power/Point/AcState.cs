namespace TreeIpm.Power.Point;

/// <summary>Each bus's voltage, by its magnitude and its real angle, and each output, in per unit.</summary>
internal sealed record AcState(double[] Magnitudes, double[] Angles, double[] Outputs)
{
    public Complex Voltage(int bus) => Complex.FromPolarCoordinates(Magnitudes[bus], Angles[bus]);

    public Complex Power(int source) => new(Outputs[2 * source], Outputs[2 * source + 1]);

    public Complex Flow(BranchEnd end) => end.Flow(Voltage(end.Here), Voltage(end.There));
}

/// <summary>
/// The multipliers of a local minimum, per unit and hour. That of a pair of limits is the rate at which the cost grows
/// with the one that binds: positive for the lower, and negative for the upper.
/// </summary>
/// <param name="Balances">The prices of each bus's active and reactive load.</param>
/// <param name="Voltages">Of each magnitude's limits.</param>
/// <param name="Outputs">Of each output's limits, with those of its capability curve.</param>
/// <param name="Flows">Of each branch's rating at its two ends.</param>
/// <param name="Angles">Of each branch's angle limits.</param>
internal sealed record ShadowPrices(
    double[] Balances,
    double[] Voltages,
    double[] Outputs,
    double[] Flows,
    double[] Angles
);
