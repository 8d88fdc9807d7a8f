namespace TreeIpm.Runtime;

/// <summary>Which nodes are neighbours: any graph. The driver is one more node, after all the others.</summary>
internal sealed class Topology
{
    private readonly IndexLists ends;
    private readonly IndexLists edges;

    /// <param name="nodeCount">The number of nodes, which is also the driver's number.</param>
    /// <param name="ends">The edges' ends, two by two.</param>
    public Topology(int nodeCount, int[] ends)
    {
        NodeCount = nodeCount;
        int[] start = new int[ends.Length / 2 + 1];
        for (int edge = 0; edge < start.Length; edge++) start[edge] = 2 * edge;
        this.ends = new IndexLists(start, ends);
        edges = this.ends.Transpose(nodeCount + 1);
    }

    public int NodeCount { get; }

    public int Driver => NodeCount;

    public int EdgeCount => ends.Count;

    /// <summary>
    /// A tree in postorder, with the driver above its root. An edge has the number of its lower end, so a node's ports
    /// are its children and then its parent.
    /// </summary>
    public static Topology Tree(ReadOnlySpan<int> parents)
    {
        int[] ends = new int[2 * parents.Length];
        for (int node = 0; node < parents.Length; node++)
        {
            ends[2 * node] = node;
            ends[2 * node + 1] = parents[node] < 0 ? parents.Length : parents[node];
        }

        return new Topology(parents.Length, ends);
    }

    /// <summary>A node's edges, port by port.</summary>
    public ReadOnlySpan<int> EdgesOf(int node) => edges[node];

    public (int First, int Second) EndsOf(int edge) => (ends[edge][0], ends[edge][1]);

    public int Across(int edge, int node) => ends[edge][0] == node ? ends[edge][1] : ends[edge][0];

    public int PortOf(int edge, int node) => EdgesOf(node).BinarySearch(edge);
}
