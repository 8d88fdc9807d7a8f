using TreeIpm.Methods;
using static TreeIpm.Methods.TerminationCriteria;

namespace TreeIpm.Postsolve;

/// <summary>The tolerances of a verdict.</summary>
/// <param name="Tolerance">The bound on the errors of an optimal point.</param>
/// <param name="Rays">The bounds for certificates. With zeros, none is sought.</param>
internal readonly record struct Tolerances(double Tolerance, RayTolerances Rays);

/// <summary>
/// What a point proves about the user's problem. Every status is decided here, from the data, the point and the
/// tolerances alone, and so is which of two points is the better. docs/reference/statuses.md has the tests.
/// </summary>
/// <param name="subject">The point.</param>
/// <param name="tolerances">Its tolerances.</param>
/// <param name="restated">The six errors in the terms of the user's own model, where those differ.</param>
internal sealed class Verdict(MeasuredPoint subject, Tolerances tolerances, double[]? restated = null)
{
    /// <summary>Backward errors catch wrong leading digits, so their bound is BackwardFactor · tolerance.</summary>
    private const double BackwardFactor = 10;

    // A point whose backward errors and objectives' difference are within these is near a solution, though the
    // rounding of a large one may spoil its six errors. Along a ray the objectives differ by a tenth or more.
    private const double NearlyFeasibleError = 1e-3;
    private const double NearlyFeasibleDifference = 1e-2;

    /// <summary>From worst to best. A ray never beats a near-optimal point.</summary>
    private enum Rank
    {
        NoIterate,
        Nothing,
        RayInTheLimit,
        NearlyFeasible,
        Ray,
        NearOptimal,
        Optimal,
    }

    public MeasuredPoint Subject => subject;

    /// <summary>False for the origin that stands in where a run ended before its first iterate.</summary>
    public bool IsIterate { get; init; } = true;

    public double WorstOfSix { get; } = (restated ?? subject.Errors.Errors).Select(Math.Abs).Aggregate(Math.Max);

    /// <summary>
    /// The backward errors. They are computed on first use, so a solve that its caller stops never pays for them.
    /// </summary>
    public BackwardErrors Backward => field ??= new BackwardErrors(subject, BackwardFactor * tolerances.Tolerance);

    /// <summary>The least tolerance at which the point is optimal, where that is above the solve's own.</summary>
    public double Error => Math.Max(WorstOfSix, Backward.Worst / BackwardFactor);

    /// <summary>Whether the six errors pass, and the backward errors are finite but don't.</summary>
    public bool FailsBackwardAlone =>
        WorstOfSix <= tolerances.Tolerance && Error > tolerances.Tolerance && double.IsFinite(Error);

    /// <summary>One of the four that are checked, or <see cref="SolveStatus.Stalled"/>.</summary>
    public SolveStatus Status => Decision.Status;

    /// <summary>Whether it is a certificate that holds only in the limit, and so yields to any other answer.</summary>
    public bool IsInTheLimit => MayBeRay && Decision.Rank == Rank.RayInTheLimit;

    /// <summary>Whether it is optimal or a componentwise certificate, so that the solve may end.</summary>
    public bool IsFinal => Decision.Rank is Rank.Optimal or Rank.Ray;

    /// <summary>A cheap test first, so that a run that is out of time computes no backward errors.</summary>
    private bool MayBeRay =>
        subject.Errors.DualRayError <= tolerances.Rays.PrimalInfeasible
        || subject.Errors.PrimalRayError <= tolerances.Rays.DualInfeasible;

    private RankedStatus Decision => field ??= Decide();

    /// <summary>Computes the backward errors and the status now, and not on first use.</summary>
    public Verdict Completed()
    {
        _ = (Backward, Decision);
        return this;
    }

    public bool IsOptimalWithin(double tolerance) => IsIterate && WorstOfSix <= tolerance && Error <= tolerance;

    public bool Beats(Verdict other)
    {
        if (Decision.Rank != other.Decision.Rank) return Decision.Rank > other.Decision.Rank;
        return IsIterate && (Error < other.Error || double.IsNaN(other.Error));
    }

    /// <summary>The status of a run that ended at this point. An iterate that was cut short is no answer.</summary>
    public SolveStatus StatusAfter(SolveStatus ending) =>
        ending switch
        {
            SolveStatus.Stopped or SolveStatus.Cancelled => ending,
            SolveStatus.IterationLimit or SolveStatus.TimeLimit when !IsInTheLimit => ending,
            _ => Status,
        };

    private RankedStatus Decide()
    {
        if (!IsIterate) return new(SolveStatus.Stalled, Rank.NoIterate);
        if (IsOptimalWithin(tolerances.Tolerance)) return new(SolveStatus.Optimal, Rank.Optimal);
        if (IsOptimalWithin(NearTolerance)) return new(SolveStatus.NearOptimal, Rank.NearOptimal);

        Proof ofPrimal = Certificate.Of(subject, isDual: true, tolerances.Rays.PrimalInfeasible);
        if (ofPrimal == Proof.Componentwise) return new(SolveStatus.PrimalInfeasible, Rank.Ray);
        Proof ofDual = Certificate.Of(subject, isDual: false, tolerances.Rays.DualInfeasible);
        if (ofDual == Proof.Componentwise) return new(SolveStatus.DualInfeasible, Rank.Ray);

        if (IsNearlyFeasible()) return new(SolveStatus.Stalled, Rank.NearlyFeasible);
        if (ofPrimal == Proof.InTheLimit) return new(SolveStatus.PrimalInfeasible, Rank.RayInTheLimit);
        if (ofDual == Proof.InTheLimit) return new(SolveStatus.DualInfeasible, Rank.RayInTheLimit);
        return new(SolveStatus.Stalled, Rank.Nothing);
    }

    private bool IsNearlyFeasible() =>
        Math.Abs(subject.Errors.Difference) <= NearlyFeasibleDifference && Backward.Worst <= NearlyFeasibleError;

    private sealed record RankedStatus(SolveStatus Status, Rank Rank);
}
