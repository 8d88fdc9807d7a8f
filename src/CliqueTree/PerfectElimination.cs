namespace CliqueTrees;

/// <summary>The chordality test by maximum cardinality search (Tarjan and Yannakakis, 1984).</summary>
internal static class PerfectElimination
{
    /// <summary>An order of elimination that adds no edge, or null if the graph is not chordal.</summary>
    public static int[]? Order(IndexGraph graph)
    {
        int n = graph.Count;
        int[] order = new int[n];
        int[] position = new int[n];
        int[] visited = new int[n];
        var heap = new VertexHeap(n);
        for (int v = 0; v < n; v++) heap.Set(v, 0);
        for (int k = n - 1; k >= 0; k--)
        {
            order[k] = heap.Pop();
            position[order[k]] = k;
            foreach (int u in graph[order[k]])
            {
                if (heap.Contains(u)) heap.Set(u, -++visited[u]);
            }
        }

        // No fill means: each vertex's first later neighbour is adjacent to its other later neighbours.
        int[] follower = new int[n];
        int[] adjacentTo = new int[n];
        for (int k = 0; k < n; k++)
        {
            int v = order[k];
            follower[v] = v;
            adjacentTo[v] = k;
            foreach (int u in graph[v])
            {
                if (position[u] > k) continue;
                adjacentTo[u] = k;
                if (follower[u] == u) follower[u] = v;
            }

            foreach (int u in graph[v])
            {
                if (position[u] < k && adjacentTo[follower[u]] < k) return null;
            }
        }

        return order;
    }
}
