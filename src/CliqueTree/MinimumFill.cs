namespace CliqueTrees;

/// <summary>
/// Greedy minimum fill: eliminates the vertex whose neighbours lack the fewest edges among themselves.
/// </summary>
internal sealed class MinimumFill
{
    private readonly List<int>?[] neighbours;
    private readonly long[] missing;
    private readonly int[] marks;
    private readonly int[] changedBy;
    private readonly List<int> changed = [];
    private int mark;
    private long work;

    private MinimumFill(IndexGraph graph)
    {
        int n = graph.Count;
        neighbours = new List<int>[n];
        missing = new long[n];
        marks = new int[n];
        changedBy = new int[n];
        for (int v = 0; v < n; v++) neighbours[v] = graph.IsDense(v) ? null : [];
    }

    /// <summary>
    /// The vertices in their order of elimination, or null if that takes more than <paramref name="budget"/> steps.
    /// </summary>
    public static int[]? Order(IndexGraph graph, int[]? stages = null, long budget = long.MaxValue)
    {
        var state = new MinimumFill(graph);
        var heap = new VertexHeap(graph.Count);
        for (int v = 0; v < graph.Count && state.work <= budget; v++)
        {
            graph.Poll();
            if (state.neighbours[v] is not null) state.Join(v, graph[v], -1);
        }

        for (int v = graph.Count - 1; v >= 0; v--)
        {
            if (state.neighbours[v] is not null)
            {
                heap.Set(v, VertexHeap.Key(stages, v, state.missing[v]));
            }
        }

        List<int> order = new(graph.Count);
        while (heap.Count > 0)
        {
            graph.Poll();
            if (state.work > budget) return null;
            order.Add(heap.Pop());
            state.Eliminate(order[^1]);
            foreach (int v in state.changed)
            {
                if (heap.Contains(v)) heap.Set(v, VertexHeap.Key(stages, v, state.missing[v]));
            }
        }

        for (int v = 0; v < graph.Count; v++)
        {
            if (state.neighbours[v] is null) order.Add(v);
        }

        return [.. order];
    }

    private void Eliminate(int pivot)
    {
        changed.Clear();
        int[] clique = [.. neighbours[pivot]!];
        for (int k = 0; k < clique.Length && missing[pivot] > 0; k++)
        {
            Join(clique[k], clique.AsSpan(k + 1), pivot);
        }

        foreach (int v in clique)
        {
            // The pivot lacked an edge to each of v's neighbours outside the clique.
            missing[v] -= neighbours[v]!.Count - clique.Length;
            work += neighbours[v]!.Count;
            neighbours[v]!.Remove(pivot);
            Touch(v, pivot);
        }
    }

    /// <summary>
    /// Adds the edges that <paramref name="v"/> lacks to <paramref name="others"/>, keeping every count exact.
    /// </summary>
    private void Join(int v, ReadOnlySpan<int> others, int pivot)
    {
        List<int> own = neighbours[v]!;
        mark++;
        foreach (int u in own) marks[u] = mark;
        work += own.Count;
        foreach (int u in others)
        {
            if (marks[u] == mark || neighbours[u] is not { } theirs) continue;
            int common = 0;
            foreach (int w in theirs)
            {
                if (marks[w] != mark) continue;
                common++;
                missing[w]--;
                Touch(w, pivot);
            }

            work += theirs.Count;
            missing[v] += own.Count - common;
            missing[u] += theirs.Count - common;
            own.Add(u);
            theirs.Add(v);
            marks[u] = mark;
        }
    }

    private void Touch(int v, int pivot)
    {
        if (changedBy[v] == pivot + 1) return;
        changedBy[v] = pivot + 1;
        changed.Add(v);
    }
}
