namespace TreeIpm.Numerics;

/// <summary>
/// Shares a long loop among the threads of the caller's <see cref="ParallelRegion"/>. The ranges depend on the length
/// alone, so the result is the same on any number.
/// </summary>
internal sealed class Ranges(int length, int count, Action<int, int> work) : IParallelWork
{
    private const int MostRanges = 32;

    /// <summary>A range has at least this many items, each of some tens of nanoseconds.</summary>
    private const int LeastLength = 8192;

    /// <summary>Calls the work with the ends of each range.</summary>
    public static void Run(int length, Action<int, int> work, int leastLength = LeastLength)
    {
        int count = Math.Clamp(length / leastLength, 1, MostRanges);
        if (count == 1) work(0, length);
        else ParallelRegion.Run(new Ranges(length, count, work), count);
    }

    /// <summary>Runs independent jobs in parallel.</summary>
    public static void RunAll(params Action[] jobs) =>
        ParallelRegion.Run(new Ranges(jobs.Length, jobs.Length, (job, _) => jobs[job]()), jobs.Length);

    public void Run(int piece) => work((int)((long)length * piece / count), (int)((long)length * (piece + 1) / count));
}
