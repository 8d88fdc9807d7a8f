namespace CliqueTrees;

/// <summary>
/// Approximate minimum degree (Amestoy, Davis and Duff, 1996). An eliminated vertex stays as an element that stands
/// for the clique on its neighbours, so the graph never grows.
/// </summary>
internal sealed class MinimumDegree
{
    private readonly int[]? stages;
    private readonly int[][] links; // of a variable: its elements, then its variables
    private readonly int[] elementCount;
    private readonly int[] linkCount;
    private readonly int[]?[] members; // of a live element
    private readonly long[] weight; // of a variable with its twins, or of an element's members
    private readonly long[] degree;
    private readonly long[] outside; // of an element: the weight of its members outside the pivot's
    private readonly int[] outsideOf;
    private readonly int[] inPivot;
    private readonly int[] nextTwin;
    private readonly int[] lastTwin;
    private readonly int[] compared;
    private readonly VertexHeap heap;
    private readonly List<int> reach = [];
    private long[] hashes = [];
    private int comparison;

    private MinimumDegree(IndexGraph graph, int[]? stages, int[]? sizes)
    {
        int n = graph.Count;
        this.stages = stages;
        links = new int[n][];
        members = new int[n][];
        heap = new VertexHeap(n);
        elementCount = new int[n];
        linkCount = new int[n];
        outsideOf = new int[n];
        inPivot = new int[n];
        nextTwin = new int[n];
        lastTwin = new int[n];
        compared = new int[n];
        weight = new long[n];
        degree = new long[n];
        outside = new long[n];
        for (int v = 0; v < n; v++)
        {
            nextTwin[v] = -1;
            lastTwin[v] = v;
            weight[v] = graph.IsDense(v) && !(stages?[v] < 0) ? 0 : Math.Max(1, sizes?[v] ?? 1);
        }

        for (int v = n - 1; v >= 0; v--)
        {
            if (weight[v] == 0) continue;
            links[v] = graph[v].ToArray();
            linkCount[v] = links[v].Length;
            foreach (int u in links[v]) degree[v] += weight[u];
            heap.Set(v, VertexHeap.Key(stages, v, degree[v]));
        }
    }

    /// <summary>The vertices in their order of elimination.</summary>
    /// <param name="graph">The graph.</param>
    /// <param name="stages">Lower stages go first. Dense vertices go last unless their stage is negative.</param>
    /// <param name="sizes">How many unknowns each vertex stands for.</param>
    public static int[] Order(IndexGraph graph, int[]? stages = null, int[]? sizes = null)
    {
        var state = new MinimumDegree(graph, stages, sizes);
        int[] order = new int[graph.Count];
        int done = 0;
        while (state.heap.Count > 0)
        {
            graph.Poll();
            int pivot = state.heap.Pop();
            state.Eliminate(pivot);
            for (int v = pivot; v >= 0; v = state.nextTwin[v]) order[done++] = v;
        }

        for (int v = 0; v < graph.Count; v++)
        {
            if (state.links[v] is null) order[done++] = v;
        }

        return order;
    }

    /// <summary>
    /// Whether a cost, summed over the steps of the elimination, stays within a bound. It ends as soon as that fails,
    /// so it is quick on a graph that is far too dense to order. The dense vertices count as one clique.
    /// </summary>
    /// <param name="graph">The graph.</param>
    /// <param name="cost">Of a step, from the vertices that it eliminates and those that it passes on.</param>
    /// <param name="most">The bound.</param>
    /// <param name="total">The sum, or as much of it as was counted.</param>
    public static bool CostsAtMost(IndexGraph graph, Func<double, double, double> cost, double most, out double total)
    {
        var state = new MinimumDegree(graph, stages: null, sizes: null);
        total = cost(state.links.Count(list => list is null), 0);
        while (state.heap.Count > 0 && total <= most)
        {
            graph.Poll();
            int pivot = state.heap.Pop();
            double own = state.weight[pivot];
            bool isCounted = state.elementCount[pivot] == 1 && state.linkCount[pivot] == 1;
            state.Eliminate(pivot);
            if (isCounted) continue;
            double separator = state.weight[pivot];

            // A neighbour with no other neighbours is in the same clique, and is eliminated with no further fill.
            foreach (int v in state.members[pivot]!)
            {
                if (state.linkCount[v] > 1) continue;
                own += state.weight[v];
                separator -= state.weight[v];
            }

            total += cost(own, separator);
        }

        return total <= most;
    }

    private void Eliminate(int pivot)
    {
        reach.Clear();
        for (int k = 0; k < elementCount[pivot]; k++)
        {
            Reach(members[links[pivot][k]], pivot);
            members[links[pivot][k]] = null;
        }

        Reach(links[pivot].AsSpan(elementCount[pivot]..linkCount[pivot]), pivot);
        long total = 0;
        foreach (int v in reach)
        {
            total += weight[v];
            foreach (int element in links[v].AsSpan(0, elementCount[v]))
            {
                if (outsideOf[element] != pivot + 1)
                {
                    outsideOf[element] = pivot + 1;
                    outside[element] = weight[element];
                }

                outside[element] -= weight[v];
            }
        }

        if (hashes.Length < reach.Count) hashes = new long[2 * reach.Count];
        for (int k = 0; k < reach.Count; k++)
        {
            hashes[k] = SortKey.Of(Prune(reach[k], pivot), reach[k]);
        }

        MergeIndistinguishable(hashes.AsSpan(0, reach.Count));

        int kept = 0;
        for (int k = 0; k < reach.Count; k++)
        {
            int v = reach[k];
            if (!heap.Contains(v)) continue;
            reach[kept++] = v;
            degree[v] += total - weight[v];
            heap.Set(v, VertexHeap.Key(stages, v, degree[v]));
        }

        reach.RemoveRange(kept, reach.Count - kept);
        members[pivot] = reach.ToArray();
        weight[pivot] = total;
    }

    private void Reach(ReadOnlySpan<int> vertices, int pivot)
    {
        foreach (int v in vertices)
        {
            if (!heap.Contains(v) || inPivot[v] == pivot + 1) continue;
            inPivot[v] = pivot + 1;
            reach.Add(v);
        }
    }

    /// <summary>
    /// Drops the links that the new element covers, bounds the degree outside it, and hashes what is left.
    /// </summary>
    private int Prune(int v, int pivot)
    {
        int[] list = links[v];
        int kept = 0;
        int hash = 0;
        long beyond = 0;
        for (int k = 0; k < elementCount[v]; k++)
        {
            int element = list[k];
            if (outside[element] == 0) members[element] = null;
            if (members[element] is null) continue;
            beyond += outside[element];
            list[kept++] = element;
            hash += element;
        }

        int elements = kept;
        for (int k = elementCount[v]; k < linkCount[v]; k++)
        {
            int u = list[k];
            if (!heap.Contains(u) || inPivot[u] == pivot + 1) continue;
            beyond += weight[u];
            list[kept++] = u;
            hash += u;
        }

        // The pivot, or an element that it absorbed, has left the list, so there is room.
        list[kept] = list[elements];
        list[elements] = pivot;
        elementCount[v] = elements + 1;
        linkCount[v] = kept + 1;
        degree[v] = Math.Min(degree[v], beyond);
        return hash;
    }

    /// <summary>Merges indistinguishable variables into a supervariable.</summary>
    private void MergeIndistinguishable(Span<long> hashed)
    {
        hashed.Sort();
        for (int a = 0; a + 1 < hashed.Length; a++)
        {
            int v = SortKey.Minor(hashed[a]);
            if (SortKey.Major(hashed[a + 1]) != SortKey.Major(hashed[a]) || !heap.Contains(v)) continue;
            comparison++;
            foreach (int link in links[v].AsSpan(0, linkCount[v])) compared[link] = comparison;
            for (int b = a + 1; b < hashed.Length && SortKey.Major(hashed[b]) == SortKey.Major(hashed[a]); b++)
            {
                int u = SortKey.Minor(hashed[b]);
                bool same = heap.Contains(u) && linkCount[u] == linkCount[v] && stages?[u] == stages?[v];
                for (int k = 0; same && k < linkCount[u]; k++)
                {
                    same = compared[links[u][k]] == comparison;
                }

                if (!same) continue;
                heap.Remove(u);
                weight[v] += weight[u];
                nextTwin[lastTwin[v]] = u;
                lastTwin[v] = lastTwin[u];
            }
        }
    }
}
