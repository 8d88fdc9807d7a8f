using System.Diagnostics;
using TreeIpm.Kkt;
using TreeIpm.Numerics;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>
/// The distributed ADMM of Kalbat's thesis, chapter 2. Agents iterate with their neighbours alone. Every so often each
/// sends six numbers for the test for stopping, whose answer also carries the penalty.
/// </summary>
internal sealed class NeighbourMethod : IMethod, IQuery<double[]>
{
    private const int IterationsPerRound = 10;

    private readonly SymbolicFactorization symbolic;
    private readonly SplitProblem split;
    private readonly AgentGraph graph;
    private readonly SplitPoint whole;
    private readonly INodeSet<double[]> agents;
    private readonly double firstPenalty;

    // What turns the agents' residuals into about the user's errors.
    private readonly double primalWeight;
    private readonly double dualWeight;
    private bool readsBest;

    public NeighbourMethod(
        Problem problem,
        SymbolicFactorization symbolic,
        FormPoint? start,
        AgentHost? host,
        int threads
    )
    {
        this.symbolic = symbolic;
        split = new SplitProblem(symbolic);
        graph = new AgentGraph(symbolic, split);
        whole = new SplitPoint(split);
        var first = new SplitPoint(split);
        if (start is not null) GivenStart.Write(start, problem.VertexCount, symbolic, split, first);
        firstPenalty = PenaltyRule.First(split, first);
        primalWeight = symbolic.Data.PrimalScale / (1 + Norms.Largest(problem.RightSides));
        dualWeight = symbolic.Data.DualScale / (1 + problem.LargestCost());
        agents = NodeSet.Create(new NeighbourAlgorithm(symbolic, graph, first), host, threads);
    }

    public bool IsReplaying => agents.IsReplaying;

    public byte Code => readsBest ? (byte)1 : (byte)0;

    public MethodStatistics Run(TerminationCriteria criteria)
    {
        long began = Stopwatch.GetTimestamp();
        try
        {
            agents.Run(new Driver(this, criteria));
        }
        catch (DeadlineException) when (criteria.Iterations >= 0)
        {
            criteria.IsInterrupted();
        }

        return SplittingMethod.Statistics(criteria, factorizations: 1, began);
    }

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

    public bool Survives(Exception fault) => agents.Survives(fault);

    public void Dispose() => agents.Dispose();

    private sealed class Driver(NeighbourMethod method, TerminationCriteria criteria) : IDriver<double[]>
    {
        private readonly double[] opening = new double[Neighbour.Length<RoundOrder>()];
        private readonly PenaltyRule penalties = new(method.firstPenalty);
        private double penalty = method.firstPenalty;
        private int iterations;

        public double[]? Next(ReadOnlySpan<double[]> replies)
        {
            // The first round only measures the start.
            ref RoundOrder order = ref Neighbour.As<RoundOrder>(opening);
            iterations += order.Iterations;
            order = new RoundOrder(Iterations: 0, penalty, KeepAsBest: false, ResetsMoves: true);
            if (replies.IsEmpty) return opening;

            RoundSums sums = Sum(replies);
            if (!criteria.GoesOnAfter(iterations, Estimate(sums))) return null;
            bool looks = penalties.IsDue(iterations);
            if (looks)
            {
                penalty = penalties.Next(iterations, penalty, Math.Sqrt(sums.PrimalMove), Math.Sqrt(sums.DualMove));
            }

            int count = Math.Min(IterationsPerRound, criteria.MaxIterations - iterations);
            order = new RoundOrder(count, penalty, criteria.IsBest, looks);
            return opening;
        }

        /// <summary>A round of no iterations, which changes nothing.</summary>
        public double[] Resumption(ReadOnlySpan<double[]> replies) => new double[opening.Length];

        private static RoundSums Sum(ReadOnlySpan<double[]> replies)
        {
            RoundSums total = default;
            foreach (double[] reply in replies)
            {
                RoundSums own = Neighbour.As<RoundSums>(reply);
                total.Disagreement = Math.Max(total.Disagreement, own.Disagreement);
                total.DualResidual += own.DualResidual;
                total.Cost += own.Cost;
                total.Bound += own.Bound;
                total.PrimalMove += own.PrimalMove;
                total.DualMove += own.DualMove;
            }

            return total;
        }

        /// <summary>These are the agents' own errors. The user's are measured when these are small enough.</summary>
        private IterateSums Estimate(in RoundSums sums)
        {
            // Before the first iteration nothing meets the rows.
            double disagreement = iterations == 0 ? 1 : sums.Disagreement;
            return new IterateSums(
                Side(disagreement, method.primalWeight, sums.Bound),
                Side(sums.DualResidual, method.dualWeight, sums.Cost),
                Gap: 0,
                Degree: 0,
                Failed: false
            );

            static EquationSums Side(double squares, double weight, double product) =>
                new()
                {
                    Scaled = squares,
                    Relative = weight * weight * squares,
                    Ray = double.PositiveInfinity,
                    Product = product,
                };
        }
    }
}
