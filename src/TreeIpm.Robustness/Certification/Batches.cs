namespace TreeIpm.Robustness;

/// <summary>Parallel work on many independent items.</summary>
internal static class Batches
{
    private const int Length = 1024;

    /// <summary>The results for 0 to <paramref name="count"/> - 1, made in batches on other threads.</summary>
    public static IEnumerable<T> Map<T>(int count, int threads, Func<int, T> make) =>
        Pipeline
            .Map(Enumerable.Range(0, count).Chunk(Length), threads, batch => batch.Select(make).ToArray())
            .SelectMany(batch => batch);

    /// <summary>
    /// Does the work on ranges that make up 0 to <paramref name="count"/> - 1: one for each thread, if they are long.
    /// </summary>
    public static void Split(int count, int threads, Action<int, int> work)
    {
        int parts = Math.Clamp(count / (8 * Length), 1, threads);
        if (parts == 1) work(0, count);
        else Parallel.For(0, parts, DoPart);

        // Parallel.For would wrap the exception of an expired budget.
        void DoPart(int part)
        {
            using Budget.Scope none = Budget.Enter(null);
            work((int)((long)count * part / parts), (int)((long)count * (part + 1) / parts));
        }
    }
}
