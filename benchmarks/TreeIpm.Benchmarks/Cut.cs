using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Benchmarks;

/// <summary>A real plan cut for some machines, and an iteration on them by the cost model.</summary>
internal sealed class Cut
{
    public const int MessagesPerEdge = 12;

    private readonly SymbolicFactorization symbolic;
    private readonly int[] parents;
    private readonly int[] owners;

    public Cut(SymbolicFactorization symbolic, int machines)
    {
        this.symbolic = symbolic;
        parents = symbolic.Batches.Parents;
        Placement placement = SixPassAlgorithm.Place(symbolic, [.. Enumerable.Repeat(1.0 / machines, machines)]);
        owners = placement.Owners;
        Machines = placement.Workers.Length;
        int[] hops = new int[parents.Length];
        for (int node = parents.Length - 1; node >= 0; node--)
        {
            hops[node] = (parents[node] < 0 ? 0 : hops[parents[node]]) + (IsCut(node) ? 1 : 0);
        }

        Hops = hops.Max();
        int[] edges = [.. Enumerable.Range(0, parents.Length).Where(IsCut)];
        Edges = edges.Length;
        Bytes = edges.Sum(BytesAbove);
    }

    public int Machines { get; }

    /// <summary>The most cut edges between a leaf and the coordinator.</summary>
    public int Hops { get; }

    /// <summary>The cut edges, with the one to the coordinator.</summary>
    public int Edges { get; }

    public double Bytes { get; }

    /// <summary>
    /// Each machine first does the cones of its single agents. A front or a batch then starts when its machine is free
    /// and its children's reports are there. A cut edge delays a report by twelve messages, and by its bytes.
    /// </summary>
    /// <param name="message">The seconds that a message takes.</param>
    /// <param name="bytesASecond">The links' speed.</param>
    /// <param name="slowness">A machine's time over the cost model's.</param>
    public double Seconds(double message, double bytesASecond, double slowness = 1)
    {
        AgentBatches batches = symbolic.Batches;
        double unit = slowness / CostModel.NanosecondsPerSecond;
        double[] times = batches.Sums(symbolic.AgentTimes());
        double[] free = new double[Machines];
        double[] ready = new double[parents.Length];
        int[] waiting = new int[parents.Length];
        for (int node = 0; node < parents.Length; node++)
        {
            if (parents[node] >= 0) waiting[parents[node]]++;
            int top = batches.Top(node);
            if (batches.IsInBatch(top)) continue;
            double front = CostModel.Front(symbolic.Eliminated[top], symbolic.Separators[top]);
            free[owners[node]] += unit * (times[node] - front);
            times[node] = front;
        }

        var queue = new PriorityQueue<int, double>(
            Enumerable.Range(0, parents.Length).Where(node => waiting[node] == 0).Select(node => (node, 0.0))
        );
        while (true)
        {
            int node = queue.Dequeue();
            double done = free[owners[node]] = Math.Max(free[owners[node]], ready[node]) + unit * times[node];
            if (IsCut(node)) done += MessagesPerEdge * message + BytesAbove(node) / bytesASecond;
            int parent = parents[node];
            if (parent < 0) return done;
            ready[parent] = Math.Max(ready[parent], done);
            if (--waiting[parent] == 0) queue.Enqueue(parent, ready[parent]);
        }
    }

    private bool IsCut(int node) => parents[node] < 0 || owners[node] != owners[parents[node]];

    /// <summary>The twelve messages of an iteration along the edge above a node.</summary>
    private double BytesAbove(int node)
    {
        const int CorrectorStep = 5;
        int separator = symbolic.Separators[symbolic.Batches.Top(node)];
        Pass[] passes = [Pass.Progress, Pass.Predictor, Pass.Step, Pass.Centring, Pass.Corrector, Pass.Step];
        return Enumerable
            .Range(1, passes.Length)
            .Select(k => new Broadcast
            {
                Ending = passes[k - 1],
                Next = passes[k % passes.Length],
                Parameters = { MeasureDirection = k == CorrectorStep },
            })
            .Sum(broadcast => PassWire.DownBytes(broadcast, separator) + PassWire.UpBytes(broadcast, separator));
    }
}
