using System.Diagnostics;

namespace TreeIpm.Tool;

/// <summary>
/// Shows the current activity when nothing else has shown progress for a while: on the live bar if there is one, and
/// otherwise in a line.
/// </summary>
internal sealed class Heartbeat
{
    private static readonly TimeSpan Period = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(4);

    private long lastShown;

    public LiveBar? Bar { get; set; }

    /// <summary>Shows progress periodically, until the result is disposed.</summary>
    public IDisposable Start(Budget budget, TextWriter error)
    {
        Postpone();
        return new Timer(_ => Beat(budget, error), state: null, Period, Period);
    }

    /// <summary>Delays the next message. Callers that show progress themselves use it.</summary>
    public void Postpone() => Volatile.Write(ref lastShown, Stopwatch.GetTimestamp());

    private void Beat(Budget budget, TextWriter error)
    {
        TimeSpan silent = Stopwatch.GetElapsedTime(Volatile.Read(ref lastShown));
        if (silent < Silence || budget.Activity is not { } activity) return;
        Postpone();
        if (Bar is { } bar) bar.Describe(activity);
        else error.WriteLine($"Still {activity}, after {budget.Elapsed.TotalSeconds:F0} s.");
    }
}
