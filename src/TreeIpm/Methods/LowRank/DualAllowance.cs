using TreeIpm.Kkt;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>
/// How far below zero S's least eigenvalue may lie, and what a violation δ does to the errors. It can hide δ tr X of
/// the objective, whatever error 4 says, so half of that counts as gap. With a fixed diagonal, y is lowered as far as
/// the gap allows, which moves S toward its cone.
/// </summary>
internal sealed class DualAllowance
{
    /// <summary>
    /// The share of error 4's tolerance that the estimate may take. The rest is the verdict's margin.
    /// </summary>
    private const double ViolationShare = 0.65;

    /// <summary>
    /// The shift is this many times the estimate, which is from inside, within these shares of the gap.
    /// </summary>
    private const double ShiftFactor = 3;

    private const double LeastShiftShare = 0.1;
    private const double MostShiftShare = 0.95;

    /// <summary>The gap's backward error may be ten times the tolerance. This leaves a margin.</summary>
    private const double TermsFactor = 5;

    /// <summary>So much of an eigenvalue is rounding.</summary>
    private const double Rounding = 1e-14;

    private readonly LowRankData data;
    private readonly double tolerance;
    private readonly double primalWeight;
    private readonly double dualWeight;
    private readonly double rightSideNorm;

    /// <summary>The multiple of the identity whose product with X is the allowed gap.</summary>
    private double gapShift;

    public DualAllowance(LowRankData data, double tolerance)
    {
        (this.data, this.tolerance) = (data, tolerance);
        (Problem problem, RealEmbedding embedding) = (data.Problem, data.Embedding);
        double leastScale = Enumerable
            .Range(0, problem.VertexCount)
            .Where(v => (uint)embedding.Place(v) < data.Order)
            .Select(embedding.Scale)
            .DefaultIfEmpty(1)
            .Min();
        primalWeight = 1 / (1 + Norms.Largest(problem.RightSides));
        dualWeight = data.DualScale / (leastScale * leastScale * (1 + problem.LargestCost()) * ViolationShare);
        rightSideNorm = double.Hypot(Math.Sqrt(data.FixedRows.Length), Norms.Euclidean(data.Penalized.RightSides));
        gapShift = tolerance;
    }

    /// <summary>The violation at which the errors are within the tolerance.</summary>
    public double Violation => Math.Min(2 * gapShift, tolerance / dualWeight + Shift(double.PositiveInfinity));

    public void Update(in FactorMeasures measures)
    {
        double offset = data.Problem.Sense * data.Problem.Offset / data.DualScale;
        double objectives = 1 / data.DualScale + Math.Abs(measures.Cost + offset) + Math.Abs(measures.Bound + offset);
        double terms = Math.Abs(measures.Cost) + measures.Trace;
        gapShift = tolerance * Math.Min(objectives, TermsFactor * terms) / Math.Max(1, measures.Trace);
    }

    public double Shift(double violation) =>
        data.HasFixedDiagonal
            ? Math.Clamp(ShiftFactor * violation, LeastShiftShare * gapShift, MostShiftShare * gapShift)
            : 0;

    /// <summary>
    /// For the termination criteria. The violation stands in for the dual residual, which is zero. So A'y + S is C,
    /// whose scaled norm is the root of its order.
    /// </summary>
    public IterateSums Sums(in FactorMeasures measures, double violation, double shift)
    {
        violation = Math.Max(0, violation - Rounding);
        var primal = new EquationSums
        {
            Scaled = measures.Residual * measures.Residual,
            Relative = Math.Pow(primalWeight * measures.UsersResidual, 2),
            Ray = Math.Pow(rightSideNorm + measures.Residual, 2),
            Product = measures.Bound - shift * measures.Trace,
        };
        var dual = new EquationSums { Product = measures.Cost };
        dual.AddSquares(Math.Max(0, violation - shift), dualWeight, leftSide: Math.Sqrt(data.Order) + violation);
        double gap = Math.Max(Math.Abs(measures.Product + shift * measures.Trace), violation * measures.Trace / 2);
        return new IterateSums(primal, dual, gap, Degree: 0, Failed: false);
    }
}
