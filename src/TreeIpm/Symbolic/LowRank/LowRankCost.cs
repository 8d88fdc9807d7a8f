namespace TreeIpm.Symbolic;

/// <summary>The low-rank method's share of the <see cref="CostModel"/>, in the same units, and its ranks.</summary>
internal sealed class LowRankCost(LowRankData data)
{
    /// <summary>Ranks are multiples of this, which fill vectors.</summary>
    private const int RankGrain = 4;

    /// <summary>
    /// On a sparse random graph the optimum's rank is about 0.6 n^0.4 (Hastings, 2000, has the power).
    /// </summary>
    private const double RandomRankFactor = 0.6;

    private const double RandomRankPower = 0.4;

    /// <summary>This over S's allowed violation is rank enough. It is tuned on a million nodes at 1e-4.</summary>
    private const double ViolationTimesRank = 0.068;

    // For each column of the factor: a stored entry, and a row in a sweep or in a step of conjugate gradients.
    private const double EntryTime = 0.2;
    private const double SweepRowTime = 0.4;
    private const double StepRowTime = 2;

    // Whatever the rank.
    private const double SlotTime = 1;
    private const double RowTime = 20;

    /// <summary>Sweeps hold the factor, and a second as it grows. The trust region has its vectors besides.</summary>
    private const int FactorsInSweeps = 2;

    private const int FactorsInSteps = 10;

    /// <summary>S in the method and in the verdict, with the pattern that the point is checked on.</summary>
    private const double SlotBytes = 60;

    /// <summary>A factor is one array.</summary>
    private const double MostFactorBytes = 1.6e10;

    /// <summary>Near log₂ n, and more than any group needs.</summary>
    public int FirstRank => Rounded(Math.Max(data.LargestGroup + 1, Math.Log2(data.Order + 1)));

    /// <summary>
    /// Some optimum has a rank r with r(r + 1) / 2 ≤ m (Barvinok, 1995; Pataki, 1998). This is twice that.
    /// </summary>
    public int GreatestRank =>
        Math.Max(FirstRank, Rounded(Math.Min(data.Order, 2 * Math.Sqrt(2.0 * data.Problem.RowCount)) + 1));

    /// <summary>A step of Lanczos.</summary>
    public double VectorTime => SlotTime * data.Pattern.Count + SlotTime * data.Order;

    private bool Sweeps => data.Colours is not null;

    public static int Rounded(double rank) => RankGrain * (int)Math.Ceiling(rank / RankGrain);

    /// <summary>The rank that a random graph of this order needs, for S to be so near its cone.</summary>
    public int RankOfRandomGraph(double violation) =>
        Rounded(Math.Min(RandomRankFactor * Math.Pow(data.Order, RandomRankPower), ViolationTimesRank / violation));

    /// <summary>An iteration: a sweep, or a product with the Hessian.</summary>
    public double Time(int rank)
    {
        double entries = data.Pattern.Count + data.Embedding.Vectors.Values.Length * 2.0;
        if (data.Penalized.Count > 0) entries += 2.0 * data.Penalized.Pattern.Count;
        double ofColumn = EntryTime * entries + (Sweeps ? SweepRowTime : StepRowTime) * data.Order;
        return rank * ofColumn + SlotTime * (entries + 2.0 * data.Penalized.Matrix.Rows.Length) + RowTime * data.Order;
    }

    public double Bytes(int rank) => SlotBytes * data.Pattern.Count + rank * ColumnBytes;

    public double RankWithin(double bytes) => Math.Min(bytes - Bytes(0), MostFactorBytes * Factors) / ColumnBytes;

    private int Factors => Sweeps ? FactorsInSweeps : FactorsInSteps;

    private double ColumnBytes => Factors * sizeof(double) * (double)data.Embedding.LiftedOrder;
}
