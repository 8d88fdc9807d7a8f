namespace TreeIpm.Control.Platoons.Predictive;

/// <summary>
/// A vehicle's position, less its place in the formation; its speed; and its torque, as the acceleration that it gives.
/// </summary>
internal readonly record struct Motion(double Position, double Speed, double Push)
{
    /// <summary>Euler's step of the nonlinear vehicle, under an input in the units of the push.</summary>
    public Motion Next(Vehicle vehicle, double input, double step) =>
        new(
            Position + step * Speed,
            Speed + step * (Push - vehicle.Resistance(Speed)),
            Push + step / vehicle.Lag * (input - Push)
        );

    /// <summary>The linearised step: the change in the next motion, for changes in this one and in the input.</summary>
    public Motion NextChange(Vehicle vehicle, Motion change, double inputChange, double step) =>
        new(
            change.Position + step * change.Speed,
            change.Speed + step * (change.Push - vehicle.ResistanceSlope(Speed) * change.Speed),
            change.Push + step / vehicle.Lag * (inputChange - change.Push)
        );
}

/// <summary>Inputs over a horizon, and the motions that they lead to, with the first.</summary>
internal sealed record Trajectory(double[] Inputs, Motion[] Motions)
{
    public static Trajectory Of(Vehicle vehicle, Motion first, double[] inputs, double step)
    {
        Motion[] motions = [first, .. new Motion[inputs.Length]];
        for (int k = 0; k < inputs.Length; k++) motions[k + 1] = motions[k].Next(vehicle, inputs[k], step);
        return new Trajectory(inputs, motions);
    }
}
