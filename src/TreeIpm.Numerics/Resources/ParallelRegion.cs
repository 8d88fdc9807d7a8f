namespace TreeIpm.Numerics;

/// <summary>Work in pieces that write to different places, so the result does not depend on the schedule.</summary>
internal interface IParallelWork
{
    void Run(int piece);
}

/// <summary>Lets the idle threads of a solve help with one large kernel at a time.</summary>
internal sealed class ParallelRegion(int size, Action wake)
{
    [ThreadStatic]
    private static ParallelRegion? ofThread;

    private IParallelWork? work;
    private int unclaimed;
    private int unfinished;
    private int nextFirst;
    private int nextLast;
    private Exception? failure;

    /// <summary>The number of threads that might share work started on this thread.</summary>
    public static int AvailableThreads => ofThread is { work: null } region ? region.Size : 1;

    public bool HasWork => Volatile.Read(ref unclaimed) > 0;

    private int Size => size;

    /// <summary>Runs all the pieces, and returns when they are done.</summary>
    /// <param name="pieces">The work.</param>
    /// <param name="count">The number of pieces.</param>
    /// <param name="shared">Whether other threads may take some.</param>
    public static void Run(IParallelWork pieces, int count, bool shared = true)
    {
        if (
            count > 1
            && shared
            && ofThread is { Size: > 1 } region
            && Interlocked.CompareExchange(ref region.work, pieces, null) is null
        )
        {
            region.Distribute(count);
            return;
        }

        for (int piece = 0; piece < count; piece++)
        {
            if (piece > 0) Budget.Poll();
            pieces.Run(piece);
        }
    }

    /// <summary>Makes the calling thread a member of a region, or of none. Returns the one that it leaves.</summary>
    public static ParallelRegion? Join(ParallelRegion? region)
    {
        (region, ofThread) = (ofThread, region);
        return region;
    }

    /// <summary>Runs pieces of the current work until none is left to claim.</summary>
    public void Help() => Claim(fromFirst: false);

    /// <summary>
    /// The owner takes pieces from the first, and helpers from the last. So each thread gets much the same data in
    /// successive kernels, and finds it in its own cache.
    /// </summary>
    private void Claim(bool fromFirst)
    {
        while (Volatile.Read(ref unclaimed) is > 0 and int left)
        {
            if (Interlocked.CompareExchange(ref unclaimed, left - 1, left) != left) continue;
            try
            {
                Budget.Poll();
                if (failure is null) work!.Run(fromFirst ? nextFirst++ : Interlocked.Decrement(ref nextLast));
            }
            catch (Exception exception)
            {
                failure = exception;
            }

            Interlocked.Decrement(ref unfinished);
        }
    }

    private void Distribute(int count)
    {
        nextFirst = 0;
        nextLast = count;
        unfinished = count;
        Interlocked.Exchange(ref unclaimed, count);
        wake();
        Claim(fromFirst: true);
        for (SpinWait wait = default; Volatile.Read(ref unfinished) > 0;)
        {
            wait.SpinOnce(sleep1Threshold: -1);
        }

        Exception? thrown = Interlocked.Exchange(ref failure, null);
        Volatile.Write(ref work, null);
        if (thrown is not null)
        {
            System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(thrown);
        }
    }
}
