using System.Threading.Channels;

namespace TreeIpm.Control.Platoons.Predictive;

/// <summary>
/// One vehicle. In each period it announces its assumed trajectory to its listeners, takes those of the vehicles that
/// it hears, solves its own problem, and applies the first input. It knows nothing else of the platoon.
/// </summary>
internal sealed class VehicleActor(Vehicle vehicle, PredictiveControl control, SolverOptions options)
{
    private readonly LocalProblem problem = new(vehicle, control.Step, options);

    /// <summary>The leader's announcements, if it hears them.</summary>
    public ChannelReader<Motion[]>? Leader { get; set; }

    public List<ChannelReader<Motion[]>> Heard { get; } = [];

    public List<ChannelWriter<Motion[]>> Listeners { get; } = [];

    public List<(Motion Motion, double Torque)> History { get; } = [];

    public List<(int Period, SolveStatus Status)> Failures { get; } = [];

    public async Task RunAsync(double speed, int periods, SemaphoreSlim threads, CancellationToken cancellationToken)
    {
        double limit = vehicle.Drive * vehicle.TorqueLimit;
        double holding = Math.Min(limit, vehicle.Resistance(speed));
        double[] inputs = [.. Enumerable.Repeat(holding, control.Horizon)];
        var motion = new Motion(0, speed, holding);
        for (int period = 0; period < periods; period++)
        {
            var assumed = Trajectory.Of(vehicle, motion, inputs, control.Step);
            foreach (ChannelWriter<Motion[]> listener in Listeners)
            {
                await listener.WriteAsync(assumed.Motions, cancellationToken).ConfigureAwait(false);
            }

            List<(double Weight, Motion[] Motions)> others = [];
            if (Leader is not null) others.Add((vehicle.LeaderWeight, await TakeAsync(Leader).ConfigureAwait(false)));
            foreach (ChannelReader<Motion[]> heard in Heard)
            {
                others.Add((vehicle.NeighbourWeight, await TakeAsync(heard).ConfigureAwait(false)));
            }

            await threads.WaitAsync(cancellationToken).ConfigureAwait(false);
            Trajectory chosen = Choose(assumed, others, period, cancellationToken);
            threads.Release();
            History.Add((motion, chosen.Inputs[0] / vehicle.Drive));
            motion = chosen.Motions[1];
            inputs = [.. chosen.Inputs.AsSpan(1), Math.Min(limit, vehicle.Resistance(chosen.Motions[^1].Speed))];
        }

        ValueTask<Motion[]> TakeAsync(ChannelReader<Motion[]> channel) => channel.ReadAsync(cancellationToken);
    }

    private Trajectory Choose(
        Trajectory assumed,
        List<(double Weight, Motion[] Motions)> others,
        int period,
        CancellationToken cancellationToken
    )
    {
        Motion[] ends = others.Count == 0 ? [assumed.Motions[^1]] : [.. others.Select(other => other.Motions[^1])];
        var end = new Motion(ends.Average(at => at.Position), ends.Average(at => at.Speed), 0);
        (Trajectory? found, SolveStatus status) =
            problem.Solve(assumed, [(vehicle.OwnWeight, assumed.Motions), .. others], end, cancellationToken);
        cancellationToken.ThrowIfCancellationRequested();
        if (found is null) Failures.Add((period, status));
        return found ?? assumed;
    }
}
