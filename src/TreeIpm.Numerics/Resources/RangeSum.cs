namespace TreeIpm.Numerics;

/// <summary>
/// A loop that is run many times with no allocation, on the threads of the caller's <see cref="ParallelRegion"/>. Its
/// ranges are fixed and their results are added in order, so the sum is the same on any number of threads.
/// </summary>
/// <param name="ends">Where each range starts, and where the last ends.</param>
/// <param name="work">Does a range, and returns its share of the sum.</param>
internal sealed class RangeSum(int[] ends, Func<int, int, double> work) : IParallelWork
{
    private const int MostRanges = 64;

    private readonly double[] shares = new double[ends.Length - 1];

    /// <summary>Cuts the items between two ends into ranges of like work.</summary>
    /// <param name="from">The first item.</param>
    /// <param name="to">The end of the items.</param>
    /// <param name="workBefore">The work of all items before a given one.</param>
    /// <param name="leastWork">The work that repays a range of its own.</param>
    public static int[] Cut(int from, int to, Func<int, double> workBefore, double leastWork)
    {
        double total = workBefore(to) - workBefore(from);
        int count = (int)Math.Clamp(total / leastWork, 1, MostRanges);
        List<int> ends = [from];
        for (int item = from + 1; item < to && ends.Count < count; item++)
        {
            if (workBefore(item) - workBefore(from) >= total * ends.Count / count) ends.Add(item);
        }

        return [.. ends, to];
    }

    public double Run()
    {
        ParallelRegion.Run(this, shares.Length);
        double sum = 0;
        foreach (double share in shares) sum += share;
        return sum;
    }

    void IParallelWork.Run(int piece) => shares[piece] = work(ends[piece], ends[piece + 1]);
}
