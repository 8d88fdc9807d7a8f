using System.Diagnostics;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Methods.LowRank;

/// <summary>
/// Puts X = RR' (Burer and Monteiro, 2003). It descends toward a stationary R, looks at S's least eigenvalue, and
/// widens R where that is negative.
/// </summary>
internal sealed class LowRankMethod : IMethod
{
    /// <summary>At the greatest rank, a violation of this many times ‖SR‖ / ‖R‖ ends a monotone descent.</summary>
    private const double StuckFactor = 100;

    /// <summary>With fewer nanoseconds an iteration, a second thread gains nothing.</summary>
    private const double LeastSharedTime = 5e4;

    // Between two checks: the least iterations, their least share of all so far, and their least time over the check's.
    private const int FewestIterations = 16;
    private const double CheckSpacing = 0.15;
    private const double TimeOverCheck = 5;

    // The least and the greatest share of ‖SR‖ that a descent is asked to leave.
    private const double LeastFall = 0.03;
    private const double MostFall = 0.5;

    /// <summary>Lanczos needs about as many steps as the descent has taken, and gets this many times that.</summary>
    private const int StepsPerIteration = 4;

    /// <summary>A gradient or a residual below this is rounding.</summary>
    private const double Rounding = 1e-14;

    /// <summary>The errors rise with each new column and each new multiplier, so they are given long to fall.</summary>
    private const int LeastStallLength = 40_000;

    private static readonly string[] PhaseNames = ["low_rank"];

    private readonly LowRankPlan plan;
    private readonly LowRankData data;
    private readonly int threads;
    private readonly LowRankIterate iterate;
    private readonly LowRankIterate? best;
    private readonly IDescent descent;
    private readonly SlackSpectrum spectrum;
    private readonly int mostRank;

    private int iterations;

    /// <summary>The predicted nanoseconds so far.</summary>
    private double time;

    /// <summary>Whether a point that was read holds the factor.</summary>
    private bool isShared;

    public LowRankMethod(LowRankPlan plan, FormPoint? start, int threads, int mostRank)
    {
        this.plan = plan;
        data = plan.Data;
        this.threads = plan.Cost.Time(plan.Cost.FirstRank) < LeastSharedTime ? 1 : threads;
        this.mostRank = Math.Max(data.LargestGroup, Math.Min(mostRank, plan.MostRank));
        double[] slack = new double[data.Pattern.Count];
        iterate = LowRankStart.Of(plan, start, this.mostRank);
        descent = data.Colours is null
            ? new TrustRegion(data, iterate, slack)
            : new OverRelaxation(data, plan.Cost, iterate, slack);
        best = descent.IsMonotone ? null : new LowRankIterate(data);
        spectrum = new SlackSpectrum(new(data.Pattern.With(slack), data.Embedding.Vectors, data.Order));
    }

    public bool IsReplaying => false;

    public bool HasUsedItsShare => time >= plan.MostTime;

    public MethodStatistics Run(TerminationCriteria criteria)
    {
        long began = Stopwatch.GetTimestamp();
        try
        {
            Scheduler.RunWithHelpers(threads, () => Iterate(criteria));
        }
        catch (BudgetExpiredException) when (criteria.Iterations >= 0)
        {
            criteria.EndIfInterrupted();
        }

        return new MethodStatistics(0, 0, 0, PhaseNames, [Stopwatch.GetElapsedTime(began)]);
    }

    public double[] Multipliers() => LowRankPoint.MultipliersOf(data, iterate);

    /// <summary>The current iterate, or the one that the criteria last had it keep.</summary>
    public LowRankPoint Read(bool isBest)
    {
        if (isBest && best is not null) return new LowRankPoint(data, best);
        isShared = true;
        return new LowRankPoint(data, iterate);
    }

    public bool TryRecover(Exception fault) => false;

    public void Dispose() { }

    private void Iterate(TerminationCriteria criteria)
    {
        var allowance = new DualAllowance(data, criteria.Tolerance);
        while (true)
        {
            FactorMeasures measures = descent.Measure(allowance.Violation);
            allowance.Update(measures);
            int mostSteps = FewestIterations + StepsPerIteration * iterations;
            double violation = spectrum.Violation(allowance.Violation, mostSteps);
            iterate.Shift = allowance.Shift(violation);
            criteria.UpdateSplitting(iterations, allowance.Sums(measures, violation, iterate.Shift), LeastStallLength);
            if (criteria.IsBest) best?.CopyFrom(iterate);

            double excess = violation > allowance.Violation && iterations > 0 ? violation / measures.Gradient : 0;
            bool widens = excess > descent.SaddleFactor && iterate.Factor.Rank < mostRank;
            bool isStuck = !widens && IsStuck(measures, excess);
            if (isStuck || descent.HasRunAway || HasUsedItsShare) criteria.GiveUp();
            if (criteria.HasEnded) return;

            Unshare();
            if (widens) descent.Widen(spectrum, allowance.Violation, mostRank);
            Descend(allowance.Violation / (violation + Norms.Tiny), criteria.MaxIterations);
        }
    }

    /// <param name="measures">The iterate's.</param>
    /// <param name="excess">S's violation over ‖SR‖ / ‖R‖, or 0 if it is allowed.</param>
    private bool IsStuck(in FactorMeasures measures, double excess) =>
        (Math.Max(measures.Gradient, measures.Residual) <= Rounding && iterations > 0)
        || (descent.IsMonotone && excess > StuckFactor);

    /// <summary>Iterates until the violation should have fallen to a share of itself, or a check is due.</summary>
    private void Descend(double share, int mostIterations)
    {
        double each = plan.Cost.Time(iterate.Factor.Rank);
        double checkTime = spectrum.Steps * plan.Cost.VectorTime;
        double usual = Math.Max(CheckSpacing * iterations, TimeOverCheck * checkTime / each);
        double most = Math.Min(mostIterations - iterations, (plan.MostTime - time) / each + 1);
        double fall = Math.Clamp(MostFall * share, LeastFall, MostFall);
        int taken = descent.Advance(fall, (int)Math.Max(FewestIterations, usual), (int)most);
        iterations += taken;
        time += checkTime + taken * each;
    }

    private void Unshare()
    {
        if (!isShared) return;
        var own = new FactorArray(data.Embedding.LiftedOrder);
        own.CopyFrom(iterate.Factor);
        (iterate.Factor, isShared) = (own, false);
    }
}
