using TreeIpm.Kkt;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>The distributed ADMM of Kalbat's thesis, chapter 2. Agents iterate with their neighbours alone.</summary>
internal sealed class NeighbourMethod : IConeMethod, IQuery<double[]>
{
    private readonly SymbolicFactorization symbolic;
    private readonly SplitProblem split;
    private readonly AgentGraph graph;
    private readonly SplitPoint whole;
    private readonly INodeSet<double[]> agents;
    private readonly double firstPenalty;
    private readonly ErrorWeights weights;
    private bool readsBest;

    public NeighbourMethod(
        Problem problem,
        SymbolicFactorization symbolic,
        GivenPoint? start,
        AgentHost? host,
        int threads
    )
    {
        this.symbolic = symbolic;
        split = new SplitProblem(symbolic);
        graph = new AgentGraph(symbolic, split);
        whole = new SplitPoint(split);
        var first = new SplitPoint(split);
        if (start is not null) first.SetTo(start);
        firstPenalty = PenaltyRule.First(split, first);
        weights = ErrorWeights.Of(symbolic.Data, problem);
        agents = NodeSet.Create(new NeighbourAlgorithm(symbolic, graph, first), host, threads);
    }

    public bool IsReplaying => agents.IsReplaying;

    public byte Code => readsBest ? (byte)1 : (byte)0;

    public MethodStatistics Run(TerminationCriteria criteria) =>
        SplittingMethod.Timed(criteria, factorizations: 1, () =>
            agents.Run(new NeighbourDriver(criteria, weights, firstPenalty))
        );

    public void ReadMultipliers(Action<int, double> take)
    {
        readsBest = false;
        agents.Read(this);
        for (int row = 0; row < split.RowCount; row++) take(row, whole.Y[row]);
    }

    public void ReadIterate(bool best, IIterateSink sink)
    {
        readsBest = best;
        agents.Read(this);
        whole.WriteTo(symbolic, sink);
    }

    public void Take(int index, INode<double[]> node)
    {
        SplitPoint point = ((Neighbour)node).Point(readsBest);
        graph.Gather(index, point.X, point.Y, point.Duals, whole);
    }

    public void Take(int index, EnvelopeReader answer) =>
        graph.Gather(index, answer.Span<double>(), answer.Span<double>(), answer.Span<double>(), whole);

    public bool TryRecover(Exception fault) => agents.TryRecover(fault);

    public void Dispose() => agents.Dispose();
}
