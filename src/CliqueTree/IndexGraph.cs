namespace CliqueTrees;

/// <summary>A simple undirected graph on the vertices 0 to n - 1, as adjacency lists in one array.</summary>
internal sealed class IndexGraph
{
    // AMD's rule: a vertex is dense if its degree passes this, and this factor times the root of the order.
    private const int LeastDenseDegree = 16;
    private const int DenseFactor = 10;

    private readonly Action<double>? poll;
    private readonly int[] start;
    private readonly int[] neighbours;

    /// <summary>Builds the graph from the edges' ends, two by two. Loops and repeated edges are dropped.</summary>
    public IndexGraph(int count, ReadOnlySpan<int> ends, Action<double>? poll = null)
    {
        this.poll = poll;
        start = new int[count + 1];
        foreach (int end in ends) start[end + 1]++;
        for (int v = 0; v < count; v++) start[v + 1] += start[v];
        neighbours = new int[ends.Length];
        int[] next = (int[])start.Clone();
        for (int k = 0; k < ends.Length; k++) neighbours[next[ends[k]]++] = ends[k ^ 1];

        int[] seenBy = new int[count];
        int kept = 0;
        for (int v = 0; v < count; v++)
        {
            int from = start[v];
            start[v] = kept;
            seenBy[v] = v + 1;
            for (int k = from; k < next[v]; k++)
            {
                int u = neighbours[k];
                if (seenBy[u] == v + 1) continue;
                seenBy[u] = v + 1;
                neighbours[kept++] = u;
            }
        }

        start[count] = kept;
    }

    public int Count => start.Length - 1;

    public int EdgeCount => start[^1] / 2;

    public ReadOnlySpan<int> this[int vertex] => neighbours.AsSpan(start[vertex], start[vertex + 1] - start[vertex]);

    /// <summary>
    /// Whether a vertex has so many neighbours that orderings put it last without counting it, to stay near-linear.
    /// </summary>
    public bool IsDense(int vertex) => this[vertex].Length > Math.Max(LeastDenseDegree, DenseFactor * Math.Sqrt(Count));

    /// <summary>
    /// Long algorithms call this at every step, with the bytes of their result so far, so that the graph's owner can
    /// end them by throwing.
    /// </summary>
    public void Poll(double bytes = 0) => poll?.Invoke(bytes);
}
