namespace TreeIpm.Robustness;

/// <summary>Work on many independent items.</summary>
internal static class Batches
{
    private const int Length = 1024;

    /// <summary>The results for 0 to <paramref name="count"/> - 1, made in batches on other threads.</summary>
    public static IEnumerable<T> Map<T>(int count, int threads, Func<int, T> make) =>
        Map(Enumerable.Range(0, (count + Length - 1) / Length), threads, batch =>
                Enumerable.Range(batch * Length, Math.Min(Length, count - batch * Length)).Select(make).ToArray()
            )
            .SelectMany(batch => batch);

    /// <summary>The results in order. While one is used, the next are made on other threads.</summary>
    public static IEnumerable<TResult> Map<T, TResult>(IEnumerable<T> items, int threads, Func<T, TResult> make)
    {
        Queue<Task<TResult>> begun = [];
        bool isFirst = true;
        foreach (T item in items)
        {
            // Most models are one item, for which no thread is started.
            if (threads == 1 || isFirst) yield return make(item);
            else begun.Enqueue(Task.Run(() => make(item)));
            isFirst = false;
            if (begun.Count > threads) yield return begun.Dequeue().GetAwaiter().GetResult();
        }

        while (begun.TryDequeue(out Task<TResult>? task)) yield return task.GetAwaiter().GetResult();
    }

    /// <summary>
    /// Does the work on ranges that make up 0 to <paramref name="count"/> - 1: one for each thread, if they are long.
    /// </summary>
    public static void Split(int count, int threads, Action<int, int> work)
    {
        int parts = Math.Clamp(count / (8 * Length), 1, threads);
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
