namespace TreeIpm.Numerics;

/// <summary>
/// The factor of a sparse symmetric matrix plus a multiple of the identity. A row that has nothing off the diagonal
/// stays out of the tree.
/// </summary>
internal sealed class SparseCholesky
{
    private readonly SparseColumns lower;
    private readonly double leastLonePivot;

    /// <summary>One over the diagonal for the rows outside the tree, and 1 for the others.</summary>
    private readonly double[] inverseDiagonal;
    private readonly ChordalFactor factor;

    /// <param name="lower">The lower triangle, with the diagonal first in each column. Its values may change.</param>
    /// <param name="priced">Its <see cref="Analyse"/>, if that is made and its bytes are reserved.</param>
    /// <param name="leastLonePivot">The pivot of a row with no neighbour is raised to this.</param>
    public SparseCholesky(SparseColumns lower, SymbolicAnalysis? priced = null, double leastLonePivot = Norms.Tiny)
    {
        this.lower = lower;
        this.leastLonePivot = leastLonePivot;
        Analysis = priced ?? Analyse(new IndexLists(lower.Start, lower.Rows));
        if (priced is null) Budget.Require(Analysis.CholeskyBytes);
        inverseDiagonal = new double[lower.Start.Length - 1];
        factor = new ChordalFactor(Analysis.Tree, new Storage());
    }

    public SymbolicAnalysis Analysis { get; }

    /// <summary>The least pivot among the rows that have a neighbour.</summary>
    public double LeastPivot => factor.LeastPivot();

    public static SymbolicAnalysis Analyse(IndexLists lower) =>
        SymbolicAnalysis.OfCoupled(lower.Count, lower.ToPairs(), SymbolicAnalysis.BlockCost);

    /// <summary>Returns whether the part of the rows that have a neighbour is positive definite.</summary>
    public bool TryFactor(double shift)
    {
        (int[] placeOf, SupernodeTree tree) = (Analysis.PlaceOf, Analysis.Tree);
        for (int clique = 0; clique < tree.CliqueCount; clique++)
        {
            Budget.Poll();
            Dense block = factor.Block(clique);
            for (int j = 0; j < block.Columns; j++) block.Column(j).Clear();
            for (int j = 0; j < block.Columns; j++) block[j, j] = shift;
        }

        for (int column = 0; column < placeOf.Length; column++)
        {
            double diagonal = lower.Values[lower.Start[column]] + shift;
            inverseDiagonal[column] = placeOf[column] >= 0 ? 1 : 1 / Math.Max(leastLonePivot, diagonal);
            for (int k = lower.Start[column]; k < lower.Start[column + 1] && placeOf[column] >= 0; k++)
            {
                int i = Math.Max(placeOf[column], placeOf[lower.Rows[k]]);
                int j = Math.Min(placeOf[column], placeOf[lower.Rows[k]]);
                int own = j - tree.FirstOwn[tree.CliqueOf[j]];
                factor.Block(tree.CliqueOf[j])[own + tree.RowsOf(j).BinarySearch(i), own] += lower.Values[k];
            }
        }

        return factor.TryFactor();
    }

    /// <summary>Replaces a right side by the solution.</summary>
    public void Solve(Span<double> y)
    {
        Kernel.Best.MultiplyEntries(1, y, inverseDiagonal, y);
        int[] coupled = Analysis.UnknownAt;
        if (coupled.Length == 0) return;
        using var scratch = new Scratch();
        Span<double> ordered = scratch.Vector(coupled.Length);
        for (int k = 0; k < coupled.Length; k++) ordered[k] = y[coupled[k]];
        factor.SolveForward(ordered);
        factor.SolveBackward(ordered);
        for (int k = 0; k < coupled.Length; k++) y[coupled[k]] = ordered[k];
    }
}
