using System.Threading.Channels;
using TreeIpm.Control.Platoons.Predictive;

namespace TreeIpm.Control.Platoons;

/// <summary>Connects the vehicles' actors by a channel for each link, and collects their results.</summary>
internal sealed class PredictiveRun(Platoon platoon, InformationFlow flow, SolverOptions options)
{
    /// <summary>An actor may get this many periods ahead of one that hears it.</summary>
    private const int ChannelLength = 2;

    private const int MostWarnings = 5;

    // A vehicle's plan and trajectories, for each step of the horizon; and its history and results, for each period.
    private const double BytesPerStep = 8000;
    private const double BytesPerPeriod = 100;

    private readonly PredictiveControl control = platoon.Mpc!;

    public PlatoonRun Run()
    {
        int periods = (int)Math.Round(platoon.Manoeuvre.Duration / control.Step) + 1;
        Budget.Require(flow.Count * (BytesPerStep * control.Horizon + BytesPerPeriod * periods));
        Budget.Report("simulating");

        // It has no handle to dispose of, and abandoned actors may still release it.
        var threads = new SemaphoreSlim(options.Threads);
        SolverOptions local = options with { Threads = 1, Progress = null };
        VehicleActor[] actors =
            [.. Enumerable.Range(0, flow.Count).Select(i => new VehicleActor(control.VehicleAt(i), control, local))];
        List<ChannelWriter<Motion[]>> pinned = [];
        foreach ((int from, int to) in platoon.Links)
        {
            var channel = Channel.CreateBounded<Motion[]>(ChannelLength);
            (from == 0 ? pinned : actors[from - 1].Listeners).Add(channel);
            if (from == 0) actors[to - 1].Leader = channel;
            else actors[to - 1].Heard.Add(channel);
        }

        Func<CancellationToken, Task> Follow(VehicleActor actor) =>
            token => actor.RunAsync(platoon.Manoeuvre.From, periods, threads, token);
        RunAll([token => LeadAsync(pinned, periods, token), .. actors.Select(Follow)]);

        double[] times = [.. Enumerable.Range(0, periods).Select(period => period * control.Step)];
        Motion Ahead(int i, int period) => i == 0 ? Leader(period) : actors[i - 1].History[period].Motion;
        double[] Errors(VehicleActor actor, int i) =>
            [.. actor.History.Select((at, period) => Ahead(i, period).Position - at.Motion.Position)];
        return new PlatoonRun
        {
            Times = times,
            SpacingErrors = [.. actors.Select(Errors)],
            Speeds = [.. actors.Select(actor => actor.History.ConvertAll(at => at.Motion.Speed))],
            Torques = [.. actors.Select(actor => actor.History.ConvertAll(at => at.Torque))],
            Failures =
            [
                .. from i in Enumerable.Range(0, actors.Length)
                   from failure in actors[i].Failures
                   orderby failure.Period
                   select (i + 1, times[failure.Period], failure.Status),
            ],
            Warnings = [.. Warnings().Take(MostWarnings)],
        };
    }

    /// <summary>Runs the actors. If one fails the others are cancelled, or they would wait for ever.</summary>
    private static void RunAll(Func<CancellationToken, Task>[] actors)
    {
        var failure = new CancellationTokenSource();
        try
        {
            Budget.ThrowIfExpired();
            Budget.Wait(Task.WhenAll(actors.Select(actor => Task.Run(() => GuardedAsync(actor)))));
        }
        finally
        {
            failure.Cancel();
        }

        async Task GuardedAsync(Func<CancellationToken, Task> actor)
        {
            try
            {
                await actor(failure.Token).ConfigureAwait(false);
            }
            catch
            {
                await failure.CancelAsync().ConfigureAwait(false);
                throw;
            }
        }
    }

    private Motion Leader(int period)
    {
        (double position, double speed, _) = platoon.Manoeuvre.At(period * control.Step);
        return new Motion(position, speed, 0);
    }

    /// <summary>The leader announces that it will keep its speed.</summary>
    private async Task LeadAsync(List<ChannelWriter<Motion[]>> listeners, int periods, CancellationToken token)
    {
        for (int period = 0; period < periods; period++)
        {
            Motion now = Leader(period);
            Motion Later(int k) => now with { Position = now.Position + k * control.Step * now.Speed };
            Motion[] motions = [.. Enumerable.Range(0, control.Horizon + 1).Select(Later)];
            foreach (ChannelWriter<Motion[]> listener in listeners)
            {
                await listener.WriteAsync(motions, token).ConfigureAwait(false);
            }
        }
    }

    private IEnumerable<string> Warnings()
    {
        const string Unproved = "so the predictive control is not known to be stable";
        if (flow.Unreached() is { } lost) yield return $"the leader does not reach vehicle {lost + 1}, {Unproved}";
        if (platoon.Links.Any(link => link.From > link.To)) yield return $"a vehicle hears one behind it, {Unproved}";
        for (int i = 0; i < flow.Count; i++)
        {
            double own = control.VehicleAt(i).OwnWeight;
            double heard = flow.Listeners[i].Sum(listener => control.VehicleAt(listener).NeighbourWeight);
            if (own >= heard) continue;
            yield return FormattableString.Invariant(
                $"vehicle {i + 1} has F = {own}, below the {heard} that its listeners' G add up to, {Unproved}"
            );
        }
    }
}
