using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>A graph of agents, as the runtime sees it.</summary>
internal sealed class NeighbourAlgorithm(SymbolicFactorization symbolic, AgentGraph graph, SplitPoint start)
    : IAlgorithm<double[]>
{
    public const string WireName = "admm-neighbours";

    /// <summary>A node saves three iterates and its state, and links about double its slots.</summary>
    private const int NumbersPerSlot = 16;

    public string Name => WireName;

    public Topology Topology => graph.Topology;

    public double Nanoseconds => symbolic.Time;

    public double Bytes => symbolic.Bytes;

    public double StateSize => NumbersPerSlot * symbolic.Coupling.Decomposition.Slots;

    /// <summary>How many unknowns each edge between agents ties.</summary>
    private int[] EdgeLengths => field ??= graph.EdgeLengths();

    public static INode<double[]> ReadNode(EnvelopeReader envelope) => new Neighbour(NeighbourLayout.Read(envelope));

    public INode<double[]>[] CreateNodes(int threads)
    {
        List<NeighbourLayout> layouts = [.. Enumerable.Range(0, Topology.NodeCount).Select(LayoutOf)];

        // All the agents' factors are priced before any is made.
        double bytes = 0;
        foreach (NeighbourLayout layout in layouts) Budget.Poll(bytes += layout.Normal.Bytes);
        return [.. layouts.Select(layout => new Neighbour(layout))];
    }

    public Action<int, EnvelopeWriter> CreateNodeWriter() => (agent, envelope) => LayoutOf(agent).Write(envelope);

    public IEdgeWire<double[]> CreateDriverWire(int edge) => new NumbersWire();

    /// <summary>Agents come in the cliques' postorder, so a run of them has few neighbours outside it.</summary>
    public Placement Place(IReadOnlyList<double> shares)
    {
        double[] times = [.. Enumerable.Range(0, Topology.NodeCount).Select(graph.TimeOf)];
        double total = times.Sum();
        int[] owners = new int[times.Length];
        (double given, double due) = (0, shares[0] * total);
        for (int agent = 0, worker = 0; agent < times.Length; agent++)
        {
            if (agent > 0 && given >= due && worker + 1 < shares.Count) due += shares[++worker] * total;
            owners[agent] = worker;
            given += times[agent];
        }

        return new Placement([.. Enumerable.Range(0, owners[^1] + 1)], owners, new bool[times.Length]);
    }

    public (int Messages, long Bytes) Traffic(double[] opening, int edge)
    {
        if (edge >= EdgeLengths.Length) return (2, sizeof(double) * (opening.Length + Neighbour.Length<RoundSums>()));
        int messages = 2 * Neighbour.As<RoundOrder>(opening).Iterations;
        return (messages, (long)messages * sizeof(double) * EdgeLengths[edge]);
    }

    private NeighbourLayout LayoutOf(int agent) => graph.LayoutOf(agent, start);
}
