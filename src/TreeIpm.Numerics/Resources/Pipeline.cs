namespace TreeIpm.Numerics;

/// <summary>An ordered parallel map over a sequence.</summary>
internal static class Pipeline
{
    /// <summary>The results in order. While one is used, the next are made on other threads.</summary>
    public static IEnumerable<TResult> Map<T, TResult>(IEnumerable<T> items, int threads, Func<T, TResult> make)
    {
        Queue<Task<TResult>> begun = [];
        bool isFirst = true;
        foreach (T item in items)
        {
            // Most sequences are one item, for which no thread is started.
            if (threads == 1 || isFirst) yield return make(item);
            else begun.Enqueue(Task.Run(() => make(item)));
            isFirst = false;
            if (begun.Count > threads) yield return begun.Dequeue().GetAwaiter().GetResult();
        }

        while (begun.TryDequeue(out Task<TResult>? task)) yield return task.GetAwaiter().GetResult();
    }
}
