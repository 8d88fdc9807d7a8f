using TreeIpm.Agents;

namespace TreeIpm.Recovery;

/// <summary>The errors of a measured answer, and the statuses that they bear out.</summary>
internal sealed class DimacsErrors
{
    public DimacsErrors(Problem problem, in PointMeasures m)
    {
        (Cost, Bound, Objective, DualObjective) = (m.Cost, m.Bound, problem.Sense * m.Cost + problem.Sense * m.Offset, problem.Sense * m.Bound + problem.Sense * m.Offset);
        double sizeB = 1 + m.LargestRightSide, sizeC = 1 + m.LargestCost, size = 1 + Math.Abs(Objective) + Math.Abs(DualObjective);
        Errors = [m.RowResidual / sizeB, m.PrimalShortfall / sizeB, m.DualResidual / sizeC, m.DualShortfall / sizeC, (Cost - Bound) / size, m.Product / size];

        // A ray's residual is weighed by the size that the data give the other side, so that no scaling makes the test easy.
        // It is held to the plain test too, as far as rounding allows.
        double plain = (m.RowSums + m.PrimalShortfall) / -Cost, scaled = (m.RelativeRowSums + m.PrimalShortfall) * m.LargestCost / -Cost;
        DualRayError = Bound > 0 ? (m.DualSums + m.DualShortfall) * Math.Clamp(1, m.NaturalSize, 1e3 * m.NaturalSize) / Bound : double.PositiveInfinity;
        PrimalRayError = Cost < 0 ? Math.Clamp(plain, scaled, 1e3 * scaled) : double.PositiveInfinity;
    }

    /// <summary>The six DIMACS errors (Mittelmann, 2003).</summary>
    public double[] Errors { get; }

    public double Objective { get; }

    public double DualObjective { get; }

    /// <summary>c'x of the problem as minimised.</summary>
    public double Cost { get; }

    /// <summary>b'y of the problem as minimised.</summary>
    public double Bound { get; }

    public double DualRayError { get; }

    public double PrimalRayError { get; }

    public bool IsWithin(double tolerance)
    {
        bool within = true;
        foreach (double error in Errors) within &= Math.Abs(error) <= tolerance;
        return within;
    }

    public bool Confirms(SolveStatus claim, double tolerance) => claim switch
    {
        SolveStatus.PrimalInfeasible => DualRayError <= TerminationCriteria.RayTolerance,
        SolveStatus.DualInfeasible => PrimalRayError <= TerminationCriteria.RayTolerance,
        _ => IsWithin(tolerance),
    };

    /// <summary>The status of a solve that has ended at this answer. One that stalled may still be good enough.</summary>
    public SolveStatus Final(TerminationCriteria criteria) => criteria.Status != SolveStatus.Stalled || !(criteria.BestError <= Math.Max(TerminationCriteria.NearTolerance, criteria.Tolerance)) ? criteria.Status
        : IsWithin(criteria.Tolerance) ? SolveStatus.Optimal : IsWithin(TerminationCriteria.NearTolerance) ? SolveStatus.NearOptimal : SolveStatus.Stalled;
}
