using TreeIpm.Api;
using TreeIpm.Numerics;
using TreeIpm.Runtime;

namespace TreeIpm.Tests.Runtime;

/// <summary>
/// An algorithm that has nothing in common with the solver's: on any graph, each node moves towards its neighbours'
/// values, several times a round, until all hold the mean. The driver's message is the number of those sweeps.
/// </summary>
internal sealed class Averaging(double[] values, (int, int)[] edges) : IAlgorithm<double[]>
{
    static Averaging() =>
        MethodCatalog.OnWorkers["averaging"] = context => new HostedNodes<double[]>(context, envelope => new Cell(
            envelope.Get<double>(),
            envelope.Get<int>()
        ));

    public string Name => "averaging";

    /// <summary>Every node has the driver as its last neighbour.</summary>
    public Topology Topology { get; } =
        new(
            values.Length,
            [
                .. edges.SelectMany(edge => new[] { edge.Item1, edge.Item2 }),
                .. values.SelectMany((_, node) => new[] { node, values.Length }),
            ]
        );

    public double Nanoseconds => double.PositiveInfinity;

    public double Bytes => 1;

    public double StateSize => values.Length;

    public INode<double[]>[] CreateNodes(int threads) =>
        [.. values.Select((value, node) => new Cell(value, Degree(node)))];

    public Action<int, EnvelopeWriter> CreateNodeWriter() =>
        (node, envelope) => envelope.Put(values[node]).Put(Degree(node));

    public IEdgeWire<double[]> CreateDriverWire(int edge) => new Wire();

    public Placement Place(IReadOnlyList<double> shares) =>
        new(
            [.. Enumerable.Range(0, shares.Count)],
            [.. values.Select((_, node) => node % shares.Count)],
            new bool[values.Length]
        );

    public (int Messages, long Bytes) Traffic(double[] opening, int edge) => (2 * (int)opening[0], 0);

    /// <summary>The nodes' values at the end. It goes on after a lost worker.</summary>
    public double[] Solve(AgentHost host, int threads, Action<int> onRound = null)
    {
        using INodeSet<double[]> nodes = NodeSet.Create(this, host, threads);
        while (true)
        {
            try
            {
                nodes.Run(new Driver(round => onRound?.Invoke(nodes.IsReplaying ? -1 : round)));
                var query = new Values();
                nodes.Read(query);
                return [.. query];
            }
            catch (WorkerLostException loss)
            {
                Assert.True(nodes.TryRecover(loss));
            }
        }
    }

    private int Degree(int node) => Topology.EdgesOf(node).Length - 1;

    private sealed class Driver(Action<int> onRound) : IDriver<double[]>
    {
        private int round;

        public double[] Next(ReadOnlySpan<double[]> replies)
        {
            double[] seen = [.. replies.ToArray().Select(reply => reply[0])];
            onRound(round++);
            return seen.Length > 0 && seen.Max() - seen.Min() < 1e-9 ? null : [3 + round % 4];
        }

        public double[] Resumption(ReadOnlySpan<double[]> replies) => [0];
    }

    private sealed class Cell(double value, int degree) : INode<double[]>
    {
        /// <summary>Less than one over the largest degree.</summary>
        private const double Rate = 0.2;

        private int sweepsLeft;

        public double Value => value;

        public Wait FirstWait => Wait.For(degree);

        public Wait Step(Actor<double[]> actor, Storage storage)
        {
            if (sweepsLeft == 0)
            {
                sweepsLeft = (int)actor.Take(degree)[0];
            }
            else
            {
                value += Rate * Enumerable.Range(0, degree).Sum(port => actor.Take(port)[0] - value);
                sweepsLeft--;
            }

            Wait next = sweepsLeft == 0 ? Wait.For(degree) : new Wait(0, degree);
            for (int port = next.FirstPort; next.Includes(port); port++) actor.Send(port, [value]);
            return next;
        }

        public IEdgeWire<double[]> CreateWire(int port) => new Wire();

        public void Answer(byte query, EnvelopeWriter envelope) => envelope.Put(value);

        public byte[] Save() => BitConverter.GetBytes(value);

        public void Restore(byte[] state) => value = BitConverter.ToDouble(state);
    }

    private sealed class Wire : IEdgeWire<double[]>
    {
        public void Write(double[] message, EnvelopeWriter envelope) => envelope.List<double>(message);

        public double[] Read(EnvelopeReader envelope) => envelope.List<double>();
    }

    private sealed class Values : List<double>, IQuery<double[]>
    {
        public byte Code => 0;

        public void Take(int index, INode<double[]> node) => Add(((Cell)node).Value);

        public void Take(int index, EnvelopeReader answer) => Add(answer.Get<double>());
    }
}
