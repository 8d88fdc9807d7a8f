namespace TreeIpm.Symbolic;

/// <summary>What pays where forming and factoring the fronts is most of an iteration.</summary>
/// <param name="MostCorrectors">How many further correctors an iteration may have.</param>
/// <param name="StartsInSingle">Whether the root is factored in single precision while that will do.</param>
internal readonly record struct FactorReuse(int MostCorrectors, bool StartsInSingle)
{
    // Correctors save about a quarter of the iterations, and most of that comes from the first. So together they may
    // take this share of one.
    private const double CorrectorShare = 0.2;
    private const int MostEver = 4;

    // A corrector repeats this share of the cones' work, reads the factors twice, and visits each agent twice.
    private const double ConeShare = 0.7;
    private const double FactorEntryTime = 1;
    private const double AgentTime = 2000;
    private const double UnknownTime = 20;

    /// <summary>A factor in singles may cost an iteration, so it must be this share of one.</summary>
    private const double LeastFactorShare = 0.2;

    public static FactorReuse Of(SymbolicFactorization symbolic)
    {
        Decomposition decomposition = symbolic.Coupling.Decomposition;
        double corrector = ConeShare * decomposition.Time + CostModel.Coefficients(symbolic.Data.Rows.Start[^1]);
        corrector += symbolic.Sparse?.CorrectorTime ?? symbolic.Eliminated.Zip(symbolic.Separators, Visit).Sum();

        // The rows of a cone with links may have low rank, and then cost far less than their price.
        double linked = symbolic.Coupling.ConeTimes.Where((_, cone) => symbolic.Coupling.Links[cone] > 0).Sum();

        // The completion method and the cones that are not self-scaled have no such corrector, and batches no room.
        bool mayCorrect =
            symbolic.Method == SolverMethod.SixPass
            && !Enumerable.Range(0, symbolic.Tree.Count).Any(symbolic.Batches.IsInBatch)
            && !Array.Exists(decomposition.Cones, cone => cone.Kind.IsNonsymmetric());
        int rootRows = symbolic.Sparse is null ? symbolic.AgentOfRow.AsSpan().Count(symbolic.Tree.Root) : 0;
        double factor = CostModel.Factorization(SymbolicAnalysis.FrontFlops(rootRows, 0));
        return new FactorReuse(
            mayCorrect ? (int)Math.Min(MostEver, CorrectorShare * (symbolic.Time - linked) / corrector) : 0,
            rootRows >= TiledCholesky.LeastOrder && factor >= LeastFactorShare * symbolic.Time
        );
    }

    private static double Visit(int eliminated, int separator) =>
        AgentTime + eliminated * (UnknownTime + FactorEntryTime * (separator + eliminated / 2.0));
}
