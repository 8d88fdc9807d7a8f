using TreeIpm.Methods;

namespace TreeIpm.Postsolve;

/// <summary>The errors of a measured point, and the statuses that they bear out.</summary>
internal sealed class DimacsErrors
{
    /// <summary>
    /// A ray is held to the plain test too, where that is at most this much harder than the scaled one.
    /// </summary>
    private const double PlainTestReach = 1e3;

    public DimacsErrors(Problem problem, in PointMeasures measures)
    {
        Cost = measures.Cost;
        PrimalShortfall = measures.PrimalShortfall;
        Bound = measures.Bound;
        Objective = problem.Sense * (Cost + measures.Quadratic / 2) + problem.Sense * measures.Offset;
        DualObjective = problem.Sense * (Bound - measures.Quadratic / 2) + problem.Sense * measures.Offset;
        double rightSideSize = 1 + measures.LargestRightSide;
        double costSize = 1 + measures.LargestCost;
        double objectiveSize = 1 + Math.Abs(Objective) + Math.Abs(DualObjective);
        Errors =
        [
            measures.RowResidual / rightSideSize,
            measures.PrimalShortfall / rightSideSize,
            measures.DualResidual / costSize,
            measures.DualShortfall / costSize,
            (Cost + measures.Quadratic - Bound) / objectiveSize,
            measures.Product / objectiveSize,
        ];
        DualRayError = Bound > 0 ? OfDualRay(measures) : double.PositiveInfinity;
        PrimalRayError = Cost < 0 ? OfPrimalRay(measures) : double.PositiveInfinity;
    }

    /// <summary>The six DIMACS errors (Mittelmann, 2003).</summary>
    public double[] Errors { get; }

    /// <summary>The largest of them in size.</summary>
    public double Worst => Errors.Aggregate(0.0, (worst, error) => Math.Max(worst, Math.Abs(error)));

    public double Objective { get; }

    public double DualObjective { get; }

    /// <summary>c'x of the problem as minimised.</summary>
    public double Cost { get; }

    /// <summary>b'y of the problem as minimised.</summary>
    public double Bound { get; }

    /// <summary>Error 2, before it is made relative.</summary>
    public double PrimalShortfall { get; }

    public double DualRayError { get; }

    public double PrimalRayError { get; }

    public bool IsWithin(double tolerance)
    {
        bool within = true;
        foreach (double error in Errors) within &= Math.Abs(error) <= tolerance;
        return within;
    }

    public bool Confirms(SolveStatus claim, double tolerance, RayTolerances rays) =>
        claim switch
        {
            SolveStatus.PrimalInfeasible => DualRayError <= rays.PrimalInfeasible,
            SolveStatus.DualInfeasible => PrimalRayError <= rays.DualInfeasible,
            _ => IsWithin(tolerance),
        };

    /// <summary>
    /// The status of a solve that has ended at this point. One that stalled may still be good enough.
    /// </summary>
    public SolveStatus FinalStatus(TerminationCriteria criteria)
    {
        bool cameNear = criteria.BestError <= Math.Max(TerminationCriteria.NearTolerance, criteria.Tolerance);
        if (criteria.Status != SolveStatus.Stalled || !cameNear) return criteria.Status;
        if (IsWithin(criteria.Tolerance)) return SolveStatus.Optimal;
        return IsWithin(TerminationCriteria.NearTolerance) ? SolveStatus.NearOptimal : SolveStatus.Stalled;
    }

    // A ray's residual is weighed by the size that the data give the other side, so that no scaling makes the test
    // easy.
    private static double OfDualRay(in PointMeasures measures)
    {
        double size = Math.Clamp(1, measures.NaturalSize, PlainTestReach * measures.NaturalSize);
        return (measures.DualSums + measures.DualShortfall) * size / measures.Bound;
    }

    private static double OfPrimalRay(in PointMeasures measures)
    {
        double plain = (measures.RowSums + measures.PrimalShortfall) / -measures.Cost;
        double scaled = (measures.RelativeRowSums + measures.PrimalShortfall) * measures.LargestCost / -measures.Cost;
        return Math.Clamp(plain, scaled, PlainTestReach * scaled);
    }
}
