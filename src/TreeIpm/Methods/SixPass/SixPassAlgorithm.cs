using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Methods.SixPass.Batches;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>A planned tree of agents, as the runtime sees it.</summary>
internal sealed class SixPassAlgorithm(
    SymbolicFactorization symbolic,
    AgentLayouts layouts,
    ConeFactory? createCone = null,
    GivenPoint? start = null
) : IAlgorithm<Message>
{
    public const string WireName = "six-pass";

    // Nanoseconds an iteration: for a cut edge's twelve messages, and for each number of its quadratic at 1 GB/s.
    private const double EdgeTime = 3e6;
    private const double NumberTime = 8;

    private readonly ShapeTable shapes = new();
    private INode<Message>[] nodes = [];

    public string Name => WireName;

    public Topology Topology { get; } = Topology.Tree(symbolic.Batches.Parents);

    public double Nanoseconds => symbolic.Time;

    public double Bytes => symbolic.Bytes;

    /// <summary>The current and the best point: x and s in each cone, and the fronts' unknowns.</summary>
    public double StateSize =>
        2 * (2 * symbolic.Coupling.Decomposition.Slots + symbolic.Eliminated.Sum(n => (double)n));

    private IndexLists Members => symbolic.Batches.Members;

    public static Placement Place(SymbolicFactorization symbolic, IReadOnlyList<double> shares)
    {
        AgentBatches batches = symbolic.Batches;
        double[] times = batches.Sums(symbolic.AgentTimes());
        return new TreePartition(batches.Parents, times, batches.Sums(symbolic.AgentBytes()), CutTime).Place(shares);

        double CutTime(int node)
        {
            int separator = symbolic.Separators[batches.Top(node)];
            return EdgeTime + NumberTime * separator * (separator + 1.0) / 2;
        }
    }

    /// <summary>Reads the nodes of one solve on a worker.</summary>
    public static Func<EnvelopeReader, INode<Message>> CreateNodeReader()
    {
        var table = new ShapeTable();
        return envelope =>
        {
            INode<Message> node = ReadNode(envelope, table);
            if (envelope.Get<bool>()) node.Restore(envelope.List<byte>());
            return node;
        };
    }

    public Placement Place(IReadOnlyList<double> shares) => Place(symbolic, shares);

    /// <exception cref="MemoryLimitException">
    /// Fewer agents share a shape than was predicted, and they won't fit.
    /// </exception>
    public INode<Message>[] CreateNodes(int threads)
    {
        nodes = layouts.Map<INode<Message>>(Topology.NodeCount, threads, (node, layoutOf) =>
            IsBatch(node)
                ? new BatchNode(shapes, [.. Members[node].ToArray().Select(layoutOf)], ChildrenIn(node))
                : new AgentNode(layoutOf(Members[node][0]), createCone)
        );
        shapes.Close();
        for (int node = 0; start is not null && node < nodes.Length; node++) nodes[node].Restore(StateAt(start, node));
        double unsaved = 0;
        for (int node = 0; node < nodes.Length; node++)
        {
            for (int k = 0; nodes[node] is BatchNode batch && k < Members.Length(node); k++)
            {
                if (!batch.IsPacked(k)) unsaved += symbolic.Batches.SavedBytes[Members[node][k]];
            }
        }

        Budget.Require(unsaved);
        return nodes;
    }

    /// <summary>Makes the batches in this process release all but their points. Returns whether any exist.</summary>
    public bool ReleaseWorkingState(bool keepsBest)
    {
        BatchNode[] batches = [.. nodes.OfType<BatchNode>()];
        foreach (BatchNode batch in batches) batch.ReleaseWorkingState(keepsBest);
        shapes.ReleaseWorkingState();
        return batches.Length > 0;
    }

    public Action<int, EnvelopeWriter> CreateNodeWriter()
    {
        Func<int, AgentLayout> layoutOf = layouts.CreateLayoutMaker();
        return (node, envelope) =>
        {
            envelope.Put(IsBatch(node));
            if (IsBatch(node)) envelope.Put(Members.Length(node));
            foreach (int agent in Members[node]) AgentWire.WriteLayout(layoutOf(agent), envelope);
            if (IsBatch(node)) envelope.List<int>(ChildrenIn(node));
            envelope.Put(start is not null);
            if (start is not null) envelope.List<byte>(StateAt(start, node));
        };
    }

    public IEdgeWire<Message> CreateDriverWire(int edge) => new WireToChild(separator: 0);

    public (int Messages, long Bytes) Traffic(Message opening, int edge)
    {
        Broadcast broadcast = ((Down)opening).Broadcast;
        int separator = symbolic.Separators[symbolic.Batches.Top(edge)];
        return (2, PassWire.DownBytes(broadcast, separator) + PassWire.UpBytes(broadcast, separator));
    }

    private static INode<Message> ReadNode(EnvelopeReader envelope, ShapeTable table)
    {
        if (!envelope.Get<bool>()) return new AgentNode(AgentWire.ReadLayout(envelope));
        var members = new AgentLayout[envelope.Get<int>()];
        for (int k = 0; k < members.Length; k++) members[k] = AgentWire.ReadLayout(envelope);
        return new BatchNode(table, members, envelope.List<int>());
    }

    /// <summary>A node's state at a given point, as the node would save it.</summary>
    private byte[] StateAt(GivenPoint point, int node)
    {
        if (!IsBatch(node)) return AgentWire.StateAt(point, layouts, Members[node][0]);
        var states = new EnvelopeWriter(EnvelopeKind.Answers);
        foreach (int agent in Members[node]) states.List<byte>(AgentWire.StateAt(point, layouts, agent));
        return states.Content.ToArray();
    }

    private bool IsBatch(int node) => symbolic.Batches.IsInBatch(Members[node][0]);

    /// <summary>Each child of each member of a batch: its number there, or the complement of its port.</summary>
    private int[] ChildrenIn(int node)
    {
        List<int> children = [];
        foreach (int agent in Members[node]) children.AddRange(layouts.ChildrenOf(agent));

        // Nodes are numbered in the order of their top members, and so are the ports.
        int[] outside = [.. children.Where(child => Members[node].BinarySearch(child) < 0).Order()];
        return
        [
            .. children.Select(child =>
                Array.BinarySearch(outside, child) is >= 0 and int port ? ~port : Members[node].BinarySearch(child)
            ),
        ];
    }
}
