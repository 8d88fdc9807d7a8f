using TreeIpm.Cones;
using TreeIpm.Kkt;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>A planned tree of agents, as the runtime sees it.</summary>
internal sealed class SixPassAlgorithm(
    SymbolicFactorization symbolic,
    AgentLayouts layouts,
    ConeFactory? createCone = null
) : IAlgorithm<Message>
{
    public const string WireName = "six-pass";

    // Nanoseconds an iteration: for a cut edge's twelve messages, and for each number of its quadratic at 1 GB/s.
    private const double EdgeTime = 3e6;
    private const double NumberTime = 8;

    public string Name => WireName;

    public Topology Topology { get; } = Topology.Tree(symbolic.Tree.Parents);

    public double Nanoseconds => symbolic.Time;

    public double Bytes => symbolic.Bytes;

    public double StateSize => symbolic.Coupling.Decomposition.Slots;

    public static Placement Place(SymbolicFactorization symbolic, IReadOnlyList<double> shares)
    {
        int[] separators = symbolic.Separators;
        double CutTime(int agent) => EdgeTime + NumberTime * separators[agent] * (separators[agent] + 1.0) / 2;
        return new TreePartition(symbolic.Tree.Parents, symbolic.AgentTimes(), symbolic.AgentBytes(), CutTime).Place(
            shares
        );
    }

    public Placement Place(IReadOnlyList<double> shares) => Place(symbolic, shares);

    public INode<Message>[] CreateNodes(int threads) =>
        Array.ConvertAll(layouts.All(threads), INode<Message> (layout) => new AgentNode(layout, createCone));

    public Action<int, EnvelopeWriter> CreateNodeWriter()
    {
        Func<int, AgentLayout> layoutOf = layouts.Maker();
        return (agent, envelope) => AgentWire.WriteLayout(layoutOf(agent), envelope);
    }

    public IEdgeWire<Message> CreateDriverWire(int edge) => new WireToChild(separator: 0);

    public (int Messages, long Bytes) Traffic(Message opening, int edge)
    {
        Broadcast broadcast = ((Down)opening).Broadcast;
        int separator = symbolic.Separators[edge];
        return (2, PassWire.DownBytes(broadcast, separator) + PassWire.UpBytes(broadcast, separator));
    }
}
