namespace TreeIpm.Kernels;

/// <summary>Work in pieces that write to different places, so that the result does not depend on who runs which.</summary>
internal interface IPieces
{
    void Run(int piece);
}

/// <summary>Lets the idle threads of a solve help with one large kernel at a time.</summary>
internal sealed class Crew(int size, Action wake)
{
    [ThreadStatic]
    private static Crew? ofThread;

    private IPieces? work;
    private int unclaimed;
    private int unfinished;
    private int total;
    private Exception? failure;

    /// <summary>The number of threads that might share work started on this thread.</summary>
    public static int Available => ofThread is { work: null } crew ? crew.Size : 1;

    public bool HasWork => Volatile.Read(ref unclaimed) > 0;

    private int Size => size;

    /// <summary>Runs all the pieces, the first ones first, and returns when they are done.</summary>
    public static void Share(IPieces pieces, int count)
    {
        if (count > 1 && ofThread is { Size: > 1 } crew && Interlocked.CompareExchange(ref crew.work, pieces, null) is null)
        {
            crew.Lead(count);
            return;
        }

        for (int piece = 0; piece < count; piece++)
        {
            if (piece > 0) Deadline.Poll();
            pieces.Run(piece);
        }
    }

    /// <summary>Makes the calling thread a member of a crew, or of none. Returns the crew that it leaves.</summary>
    public static Crew? Join(Crew? crew)
    {
        (crew, ofThread) = (ofThread, crew);
        return crew;
    }

    /// <summary>Runs pieces of the current work until none is left to claim.</summary>
    public void Help()
    {
        for (int left; (left = Volatile.Read(ref unclaimed)) > 0;)
        {
            if (Interlocked.CompareExchange(ref unclaimed, left - 1, left) != left) continue;
            try
            {
                Deadline.Poll();
                if (failure is null) work!.Run(total - left);
            }
            catch (Exception exception)
            {
                failure = exception;
            }

            Interlocked.Decrement(ref unfinished);
        }
    }

    private void Lead(int count)
    {
        total = unfinished = count;
        Interlocked.Exchange(ref unclaimed, count);
        wake();
        Help();
        for (SpinWait wait = default; Volatile.Read(ref unfinished) > 0;) wait.SpinOnce(sleep1Threshold: -1);
        Exception? thrown = Interlocked.Exchange(ref failure, null);
        Volatile.Write(ref work, null);
        if (thrown is not null) System.Runtime.ExceptionServices.ExceptionDispatchInfo.Throw(thrown);
    }
}
