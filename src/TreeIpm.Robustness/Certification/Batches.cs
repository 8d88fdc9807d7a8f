namespace TreeIpm.Robustness;

/// <summary>Work on many independent items.</summary>
internal static class Batches
{
    private const int Length = 2048;

    /// <summary>
    /// The results for 0 to <paramref name="count"/> - 1. With a second thread, each batch is made while the one before
    /// is used.
    /// </summary>
    public static IEnumerable<T> Map<T>(int count, int threads, Func<int, T> make)
    {
        Task<T[]>? next = null;
        for (int from = 0; from < count; from += Length)
        {
            T[] batch = next?.GetAwaiter().GetResult() ?? Make(from);
            int after = from + Length;
            next = threads > 1 && after < count ? Task.Run(() => Make(after)) : null;
            foreach (T item in batch) yield return item;
        }

        T[] Make(int from) => [.. Enumerable.Range(from, Math.Min(Length, count - from)).Select(make)];
    }

    /// <summary>
    /// Does the work on ranges that make up 0 to <paramref name="count"/> - 1: one for each thread, if they are long.
    /// </summary>
    public static void Split(int count, int threads, Action<int, int> work)
    {
        int parts = Math.Clamp(count / (4 * Length), 1, threads);
        if (parts == 1)
        {
            work(0, count);
        }
        else
        {
            Parallel.For(0, parts, part =>
                work((int)((long)count * part / parts), (int)((long)count * (part + 1) / parts))
            );
        }
    }
}
