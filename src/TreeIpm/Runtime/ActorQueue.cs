namespace TreeIpm.Runtime;

/// <summary>
/// A thread's actors that are ready to run, under a spin lock. Its owner takes the newest, and others the oldest.
/// </summary>
internal sealed class ActorQueue(Scheduler owner)
{
    /// <summary>A power of two, as every later capacity is.</summary>
    private const int FirstCapacity = 1024;

    private Actor?[] ring = new Actor?[FirstCapacity];
    private int first;
    private volatile int count;
    private int held;

    public Scheduler Scheduler => owner;

    public bool IsEmpty => count == 0;

    public void Push(Actor actor)
    {
        Enter();
        if (count == ring.Length)
        {
            ring = [.. ring.AsSpan(first), .. ring.AsSpan(0, first), .. new Actor?[count]];
            first = 0;
        }

        ring[Wrapped(first + count)] = actor;
        count++;

        // A full fence, so that a thread on its way to sleep either sees the actor or is seen.
        Interlocked.Exchange(ref held, 0);
    }

    public Actor? Pop() => Take(oldest: false);

    public Actor? Steal() => Take(oldest: true);

    private Actor? Take(bool oldest)
    {
        if (count == 0) return null;
        Enter();
        Actor? actor = null;
        if (count > 0)
        {
            count--;
            actor = ring[oldest ? first : Wrapped(first + count)];
            if (oldest) first = Wrapped(first + 1);
        }

        Volatile.Write(ref held, 0);
        return actor;
    }

    private int Wrapped(int index) => index & (ring.Length - 1);

    private void Enter()
    {
        SpinWait wait = default;
        while (Interlocked.CompareExchange(ref held, 1, 0) != 0) wait.SpinOnce(sleep1Threshold: -1);
    }
}
