using TreeIpm.Symbolic;

namespace TreeIpm.Methods.LowRank;

/// <summary>
/// Successive over-relaxation on unit vectors: each in turn moves past its best place, given all others. Without the
/// overshoot this is the mixing method (Wang, Chang and Kolter, 2017). It needs no memory beside the factor.
/// </summary>
internal sealed class OverRelaxation : IDescent
{
    /// <summary>The damping is 2 - ω. With the best one, a sweep takes that share off the residual.</summary>
    private const double FirstDamping = 0.5;

    // If a window of WindowLength / damping sweeps gains less than SlowShare of that, the damping falls by a factor.
    // These are tuned on random graphs, tori and grids.
    private const double WindowLength = 2;
    private const double SlowShare = 0.55;
    private const double DampingFall = 0.6;

    /// <summary>If a hub overshoots, all vectors keep rotating together, and the residual stops falling.</summary>
    private const double OmegaOfHubs = 1;

    /// <summary>Widening multiplies the rank by this at least.</summary>
    private const double LeastGrowth = 1.25;

    /// <summary>
    /// The first rank is too low for any large graph that is like a random one, so it is soon given up.
    /// </summary>
    private const double FirstSaddleFactor = 0.6;

    /// <summary>The entries that repay a range of their own.</summary>
    private const double LeastEntries = 2500;

    private readonly LowRankData data;
    private readonly LowRankCost cost;
    private readonly LowRankIterate iterate;
    private readonly double[] slack;
    private readonly RangeSum[] runs;
    private double damping = FirstDamping;
    private bool moves;
    private bool hasWidened;
    private double gradient;
    private double gradientBeforeWindow = double.PositiveInfinity;
    private int sweepsInWindow;

    public OverRelaxation(LowRankData data, LowRankCost cost, LowRankIterate iterate, double[] slack)
    {
        (this.data, this.cost, this.iterate, this.slack) = (data, cost, iterate, slack);
        runs = Array.ConvertAll(data.Colours!, run => new RangeSum(
            RangeSum.Cut(0, run.Count, k => data.Pattern.Start[run.From + k * run.Width], LeastEntries),
            (from, to) => Relax(run, from, to)
        ));
    }

    public bool IsMonotone => true;

    public bool HasRunAway => false;

    public double SaddleFactor => hasWidened ? IDescent.UsualSaddleFactor : FirstSaddleFactor;

    public int Advance(double fall, int usual, int most)
    {
        double target = fall * gradient;
        int sweeps = 0;
        do
        {
            Sweep(move: true);
            AdaptDamping();
            sweeps++;
        } while (sweeps < Math.Min(usual, most) && gradient > target && !Budget.HasExpired);
        return sweeps;
    }

    public FactorMeasures Measure(double violation)
    {
        Sweep(move: false);
        data.Cost.CopyTo(slack, 0);
        double value = 0;
        foreach (OrthonormalRows group in data.Groups) value += iterate.GroupMultipliers[group.First];
        for (int i = 0; i < data.Order; i++) slack[data.Pattern.Start[i]] -= iterate.GroupMultipliers[i];
        return new FactorMeasures(value, value, Product: 0, Trace: data.Groups.Length, gradient);
    }

    /// <summary>The columns are random. The sweeps turn them toward the negative eigenvectors, all at once.</summary>
    public void Widen(SlackSpectrum spectrum, double violation, int mostRank)
    {
        int rank = iterate.Factor.Rank;
        int wanted = Math.Max(LowRankCost.Rounded(LeastGrowth * rank), cost.RankOfRandomGraph(violation));
        var wider = new FactorArray(data.Order);
        wider.CopyFrom(iterate.Factor, Math.Min(wanted, mostRank) - rank);
        LowRankStart.Randomize(data, wider, from: rank, share: 1);
        (iterate.Factor, hasWidened) = (wider, true);
        (gradientBeforeWindow, sweepsInWindow, gradient) = (double.PositiveInfinity, 0, 0);
    }

    private void Sweep(bool move)
    {
        moves = move;
        double squares = 0;
        foreach (RangeSum run in runs) squares += run.Run();
        gradient = Math.Sqrt(squares / Math.Max(1, data.Groups.Length));
    }

    private void AdaptDamping()
    {
        if (++sweepsInWindow < WindowLength / damping) return;
        if (gradient > Math.Exp(-SlowShare * WindowLength) * gradientBeforeWindow) damping *= DampingFall;
        (gradientBeforeWindow, sweepsInWindow) = (gradient, 0);
    }

    private double Relax(SphereRun run, int from, int to) =>
        Kernel.Best.Relax(
            iterate.Factor.Matrix,
            data.Pattern.With(data.Cost),
            (run.From + from * run.Width)..(run.From + to * run.Width),
            run.Width,
            omega: !moves ? 0 : run.AreHubs ? OmegaOfHubs : 2 - damping,
            iterate.GroupMultipliers
        );
}
