namespace TreeIpm.Symbolic;

/// <summary>The low-rank method's data and price. It has no cliques and no tree.</summary>
internal sealed class LowRankPlan
{
    /// <param name="problem">One that <see cref="LowRankChoice.Obstacle"/> passes.</param>
    /// <param name="tolerance">The accuracy that it is priced for.</param>
    /// <exception cref="MemoryLimitException">It does not fit at its first rank.</exception>
    public LowRankPlan(Problem problem, double tolerance)
    {
        double dataBytes = CostModel.DataBytes(problem);
        Budget.Require(dataBytes - Budget.RuntimeBytes);
        Data = new LowRankData(RankOneTerms.Factored(problem));
        Cost = new LowRankCost(Data);
        double affordable = Cost.RankWithin(Budget.AvailableBytes - dataBytes);
        if (affordable < Cost.FirstRank)
        {
            throw new MemoryLimitException(dataBytes + Cost.Bytes(Cost.FirstRank), Budget.AvailableBytes);
        }

        MostRank = (int)Math.Min(Cost.GreatestRank, affordable);
        LikelyRank = Math.Clamp(Cost.RankOfRandomGraph(tolerance), Cost.FirstRank, MostRank);
        (Time, Bytes) = (Cost.Time(LikelyRank), Cost.Bytes(LikelyRank));
    }

    public LowRankData Data { get; }

    public LowRankCost Cost { get; }

    /// <summary>The most that a solution may need, or that fits the memory.</summary>
    public int MostRank { get; }

    /// <summary>The rank that a random graph would need.</summary>
    public int LikelyRank { get; }

    /// <summary>The nanoseconds of an iteration at that rank.</summary>
    public double Time { get; }

    public double Bytes { get; }

    /// <summary>The predicted nanoseconds after which another method takes over.</summary>
    public double MostTime { get; set; } = double.PositiveInfinity;

    /// <summary>Whether a verdict is predicted to take longer than that, as where a file lists all of ee'.</summary>
    public bool HasDearVerdict { get; set; }
}
