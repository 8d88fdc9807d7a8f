using System.Diagnostics;

namespace TreeIpm.Numerics;

/// <summary>
/// A time limit and a cancellation token. Long loops poll the deadline of their thread, so that none has to be handed
/// one. Work is abandoned only after a grace period, in which short work ends in good order by itself.
/// </summary>
internal sealed class Deadline(TimeSpan? limit, CancellationToken cancellationToken)
{
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(0.3);

    [ThreadStatic]
    private static Deadline? ofThread;

    private readonly long began = Stopwatch.GetTimestamp();
    private long firstSeenPassed;
    private volatile bool cancelled;

    public static Deadline? Current => ofThread;

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

    public bool IsCancelled => cancelled || cancellationToken.IsCancellationRequested;

    public bool HasPassed => IsCancelled || (limit is not null && Elapsed >= limit);

    /// <summary>Makes a deadline, or none, the calling thread's until the scope ends.</summary>
    public static Scope Enter(Deadline? deadline)
    {
        var scope = new Scope(ofThread);
        ofThread = deadline;
        return scope;
    }

    /// <exception cref="DeadlineException">The thread's deadline has passed, and so has the grace period.</exception>
    public static void Poll() => ofThread?.ThrowIfOverdue();

    public void Cancel() => cancelled = true;

    /// <inheritdoc cref="Poll"/>
    public void ThrowIfOverdue()
    {
        if (!HasPassed) return;
        Interlocked.CompareExchange(ref firstSeenPassed, Stopwatch.GetTimestamp(), 0);
        if (Stopwatch.GetElapsedTime(firstSeenPassed) > Grace) throw new DeadlineException();
    }

    public readonly struct Scope(Deadline? outer) : IDisposable
    {
        public void Dispose() => ofThread = outer;
    }
}

/// <summary>Unwinds work whose deadline has passed. It never leaves the library.</summary>
internal sealed class DeadlineException : Exception;
