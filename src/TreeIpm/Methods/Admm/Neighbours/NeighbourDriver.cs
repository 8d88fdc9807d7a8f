using TreeIpm.Kkt;
using TreeIpm.Runtime;

namespace TreeIpm.Methods.Admm.Neighbours;

/// <summary>
/// The global part of the neighbours' ADMM. After each round every agent sends six numbers for the termination test,
/// and the reply carries the penalty.
/// </summary>
internal sealed class NeighbourDriver(TerminationCriteria criteria, ErrorWeights weights, double firstPenalty)
    : IDriver<double[]>
{
    private const int IterationsPerRound = 10;

    private readonly double[] opening = new double[Neighbour.Length<RoundOrder>()];
    private readonly PenaltyRule penalties = new(firstPenalty);
    private double penalty = firstPenalty;
    private int iterations;

    public double[]? Next(ReadOnlySpan<double[]> replies)
    {
        // The first round only measures the start.
        ref RoundOrder order = ref Neighbour.As<RoundOrder>(opening);
        iterations += order.Iterations;
        order = new RoundOrder(Iterations: 0, penalty, KeepAsBest: false, ResetsMoves: true);
        if (replies.IsEmpty) return opening;

        RoundSums sums = Sum(replies);
        criteria.UpdateSplitting(iterations, Estimate(sums));
        if (criteria.HasEnded) return null;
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
            Side(disagreement, weights.Primal, sums.Bound),
            Side(sums.DualResidual, weights.Dual, sums.Cost),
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
