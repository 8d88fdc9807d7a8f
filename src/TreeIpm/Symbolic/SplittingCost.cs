namespace TreeIpm.Symbolic;

/// <summary>The splitting methods' share of the <see cref="CostModel"/>, in the same units.</summary>
internal static class SplittingCost
{
    // A projection, as a polynomial in the real order. Above the small order most of it is in matrix products.
    private const double ConeTime = 500;
    private const double SquareTime = 18;
    private const double SmallCubeTime = 0.25;
    private const double CubeTime = 0.08;
    private const double SmallOrder = 100;

    /// <summary>The vector work of an iteration, acceleration included.</summary>
    private const double SlotTime = 15;

    private const double SlotBytes = 330;

    // A row, apart from its part in the factor of AA'.
    private const double RowTime = 30;
    private const double RowBytes = 200;

    /// <summary>An entry of that factor is read twice in a solve, from memory.</summary>
    private const double FactorEntryTime = 1;

    /// <summary>The factorization's time is amortised over this many iterations.</summary>
    private const double UsualIterations = 500;

    /// <summary>
    /// From so many rows an interior-point method is of no help to a slow ADMM, which has a Newton phase.
    /// </summary>
    public const int NewtonRows = 15_000;

    /// <summary>That phase's vectors, and its eigenvectors.</summary>
    private const double NewtonSlotBytes = 100;

    public static bool HasNewtonPhase(SymbolicFactorization symbolic, int fewestRows = NewtonRows) =>
        symbolic is { Method: SolverMethod.Admm, Data.Quadratic: [] }
        && symbolic.Data.Rows.Count >= fewestRows
        && !Array.Exists(symbolic.Coupling.Decomposition.Cones, cone => cone.Kind.IsNonsymmetric());

    /// <summary>A lower bound on <see cref="FactorTime"/> and its bytes, from the entries of AA' alone.</summary>
    public static (double Time, double Bytes) LeastFactor(double entries) =>
        (FactorEntryTime * entries, (sizeof(int) + 2 * sizeof(double)) * entries);

    public static double FactorTime(NormalPattern normal) =>
        FactorEntryTime * (normal.Analysis.Entries + normal.DenseEntries)
        + CostModel.Factorization(normal.Analysis.Flops) / UsualIterations;

    public static double Cone(ConeKind kind, double order)
    {
        double slots = SlotTime * CostModel.Slots(kind, order);
        if (kind.IsNonsymmetric()) return slots + ConeTime;
        if (kind is not (ConeKind.Symmetric or ConeKind.Hermitian)) return slots;
        double n = kind == ConeKind.Hermitian ? 2 * order : order;
        return slots + ConeTime + n * n * (SquareTime + SmallCubeTime * Math.Min(n, SmallOrder) + CubeTime * n);
    }

    public static double Time(Decomposition decomposition, ScaledData data) =>
        decomposition.Time + RowTime * data.Rows.Count + CostModel.Coefficients(data.Rows.Start[^1]);

    public static double ConeBytes(ConeKind kind, double order) => SlotBytes * CostModel.Slots(kind, order);

    public static double Bytes(SymbolicFactorization symbolic)
    {
        Decomposition decomposition = symbolic.Coupling.Decomposition;
        double newton = HasNewtonPhase(symbolic) ? NewtonSlotBytes * decomposition.Slots : 0;
        return decomposition.Bytes + RowBytes * symbolic.Data.Rows.Count + newton;
    }
}
