namespace TreeIpm.Numerics;

/// <summary>Independent jobs that may wait on other processes, which a thread of the pool must not.</summary>
internal static class WorkQueue
{
    /// <summary>
    /// How many jobs of so many bytes the memory holds at once, with their threads. It is at least 1.
    /// </summary>
    public static int Fitting(double bytes) =>
        (int)Math.Clamp(Budget.AvailableBytes / bytes, 1, Math.Max(1, ProcessMemory.MostThreads));

    /// <summary>
    /// Does jobs 0 to <paramref name="count"/> - 1 on so many threads, this one among them, under its budget. After an
    /// exception no further job begins.
    /// </summary>
    public static void Run(int count, int threads, Action<int> job)
    {
        int taken = -1;
        Task[] others = [.. Enumerable.Range(1, threads - 1).Select(_ => Budget.Start(Share))];
        try
        {
            Share();
        }
        finally
        {
            Task.WhenAll(others).GetAwaiter().GetResult();
        }

        void Share()
        {
            try
            {
                for (int k = Interlocked.Increment(ref taken); k < count; k = Interlocked.Increment(ref taken)) job(k);
            }
            catch
            {
                Interlocked.Exchange(ref taken, count);
                throw;
            }
        }
    }
}
