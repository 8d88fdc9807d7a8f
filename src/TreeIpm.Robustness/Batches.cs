namespace TreeIpm.Robustness;

/// <summary>Work on many independent items, whose results are needed in order.</summary>
internal static class Batches
{
    private const int Length = 2048;

    /// <summary>The results for 0 to <paramref name="count"/> - 1. With a second thread, each batch is made while the one before is used.</summary>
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
}
