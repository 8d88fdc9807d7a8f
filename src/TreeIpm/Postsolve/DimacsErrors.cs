namespace TreeIpm.Postsolve;

/// <summary>The errors of a measured point, as norms in the user's units.</summary>
internal sealed class DimacsErrors
{
    /// <summary>A ray must also pass the unscaled test, if that is stricter by at most this factor.</summary>
    private const double PlainTestReach = 1e3;

    public DimacsErrors(Problem problem, in PointMeasures measures)
    {
        Cost = measures.Cost;
        PrimalViolation = measures.PrimalViolation;
        Bound = measures.Bound;
        Objective = problem.Sense * (Cost + measures.Quadratic / 2) + problem.Sense * measures.Offset;
        DualObjective = problem.Sense * (Bound - measures.Quadratic / 2) + problem.Sense * measures.Offset;
        double rightSideSize = 1 + measures.LargestRightSide;
        double costSize = 1 + measures.LargestCost;
        double objectiveSize = 1 + Math.Abs(Objective) + Math.Abs(DualObjective);
        Difference = (Cost + measures.Quadratic - Bound) / objectiveSize;
        Errors =
        [
            measures.RowResidual / rightSideSize,
            measures.PrimalViolation / rightSideSize,
            measures.DualResidual / costSize,
            measures.DualViolation / costSize,
            Difference,
            measures.Product / objectiveSize,
        ];
        DualRayError = Bound > 0 ? OfDualRay(measures) : double.PositiveInfinity;
        PrimalRayError = Cost < 0 ? OfPrimalRay(measures) : double.PositiveInfinity;
    }

    /// <summary>The six DIMACS errors (Mittelmann, 2003).</summary>
    public double[] Errors { get; }

    /// <summary>Error 5.</summary>
    public double Difference { get; }

    public double Objective { get; }

    public double DualObjective { get; }

    /// <summary>c'x of the problem as minimised.</summary>
    public double Cost { get; }

    /// <summary>b'y of the problem as minimised.</summary>
    public double Bound { get; }

    /// <summary>Error 2, before it is made relative.</summary>
    public double PrimalViolation { get; }

    public double DualRayError { get; }

    public double PrimalRayError { get; }

    // ‖A'y + s‖ ν / b'y with ν ≈ max |bᵢ| / ‖aᵢ‖∞, and likewise for x, so that no scaling makes the test easy.
    private static double OfDualRay(in PointMeasures measures)
    {
        double size = Math.Clamp(1, measures.NaturalSize, PlainTestReach * measures.NaturalSize);
        return (measures.DualSums + measures.DualViolation) * size / measures.Bound;
    }

    private static double OfPrimalRay(in PointMeasures measures)
    {
        double plain = (measures.RowSums + measures.PrimalViolation) / -measures.Cost;
        double scaled = (measures.RelativeRowSums + measures.PrimalViolation) * measures.LargestCost / -measures.Cost;
        return Math.Clamp(plain, scaled, PlainTestReach * scaled);
    }
}
