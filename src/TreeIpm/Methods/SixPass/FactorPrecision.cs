using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// Follows the digits that the root's pivots lose, and ends single precision before it would fail. It never comes back.
/// </summary>
internal sealed class FactorPrecision
{
    // The greatest ratio of a diagonal entry to its pivot that a factor in singles can take, and one in doubles before
    // the cancellation in forming it matters.
    private const double MostSingleLoss = 5e5;
    private const double MostPlainLoss = 1e12;

    /// <summary>That ratio is taken to grow as it last did, by at most this factor.</summary>
    private const double MostGrowth = 30;

    /// <summary>A direction that took more Krylov steps would take far more in the next iteration.</summary>
    private const int MostKrylovSteps = 3;

    private double loss;
    private double nextLoss;
    private bool isFirst;

    public bool IsSingle { get; set; }

    public bool NeedsStableForm => !IsSingle && nextLoss > MostPlainLoss;

    /// <summary>Takes a factorization's greatest ratio of a diagonal entry to its pivot.</summary>
    public void Note(double pivotLoss)
    {
        isFirst = loss == 0;
        if (IsSingle) pivotLoss = Math.Min(pivotLoss, MostSingleLoss);
        nextLoss = isFirst ? pivotLoss : pivotLoss * Math.Clamp(pivotLoss / loss, 1, MostGrowth);
        loss = pivotLoss;
    }

    /// <summary>Returns whether the direction from a factor in singles is to be dropped for one in doubles.</summary>
    public bool Rejects(bool isAccurate, int krylovSteps)
    {
        if (!IsSingle) return false;

        // Dependent rows are found at the starting point.
        bool rejects = !isAccurate || (isFirst && loss > DenseFront.IndependentSingleLoss);
        IsSingle = !rejects && nextLoss < MostSingleLoss && krylovSteps <= MostKrylovSteps;
        return rejects;
    }
}
