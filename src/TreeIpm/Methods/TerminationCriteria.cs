using TreeIpm.Kkt;

namespace TreeIpm.Methods;

/// <summary>An iterate of the scaled problem, as a method measures it.</summary>
/// <param name="Primal">Of the rows.</param>
/// <param name="Dual">Of the dual equations.</param>
/// <param name="Gap">The inner product of x and s.</param>
/// <param name="Degree">That product on the central path, in units of μ.</param>
/// <param name="Failed">Whether the point has left a cone.</param>
/// <param name="Quadratic">x'Qx.</param>
internal readonly record struct IterateSums(
    EquationSums Primal,
    EquationSums Dual,
    double Gap,
    double Degree,
    bool Failed,
    double Quadratic = 0
);

/// <summary>An iterate's errors on the user's own data, by the sides of the form that is solved.</summary>
internal readonly record struct UsersErrors(double Worst, double Primal, double Dual, double PrimalRay, double DualRay)
{
    public UsersErrors Swapped() => new(Worst, Dual, Primal, DualRay, PrimalRay);
}

/// <summary>The bounds on the relative residuals of the two kinds of certificate.</summary>
internal readonly record struct RayTolerances(double PrimalInfeasible, double DualInfeasible);

/// <summary>
/// Judges each iterate: whether it is an answer, a certificate or the best so far, and whether progress has stopped.
/// </summary>
/// <param name="driver">The solve, which shows and confirms iterates.</param>
/// <param name="tolerance">The bound on the errors of an optimal point.</param>
/// <param name="maxIterations">The limit on iterations.</param>
/// <param name="objectiveScale">The signed factor from the scaled objective to the user's.</param>
/// <param name="offset">The constant in the user's objective.</param>
internal sealed class TerminationCriteria(
    ISolveDriver driver,
    double tolerance,
    int maxIterations,
    double objectiveScale,
    double offset
)
{
    public const double NearTolerance = 1e-5;
    public const double RayTolerance = 1e-8;

    /// <summary>
    /// On tiny data the user's errors are small at any point. So error = max(user's error, scaled error /
    /// ScaledErrorFactor).
    /// </summary>
    private const double ScaledErrorFactor = 100;

    /// <summary>A scaled residual below this is rounding.</summary>
    public const double RoundingLevel = 1e-13;

    /// <summary>An error within this factor of a tolerance is close to it.</summary>
    public const double CloseFactor = 10;

    /// <summary>Far from the tolerance, the merit has max(complementarity, error / ResidualDiscount).</summary>
    private const double ResidualDiscount = 20;

    /// <summary>Below this share of the gap's tolerance, a falling μ is no longer progress.</summary>
    private const double NegligibleGapShare = 1e-3;

    /// <summary>Along a ray the relative gap stays above this.</summary>
    private const double GapAlongRay = 0.1;

    /// <summary>With free variables alone there is no central path, and μ only sizes their pivots.</summary>
    private const double MuWithoutCones = 1e-8;

    private StallWatch watch = new(tolerance);
    private double bestMerit = double.PositiveInfinity;
    private UsersErrors? users;
    private bool hasLostAccuracy;

    public RayTolerances Rays { get; init; } = new(RayTolerance, RayTolerance);

    /// <summary>
    /// For a method with more digits than the user gets: the worst error of its current point, once that is rounded.
    /// </summary>
    public Func<double>? RoundedError { get; init; }

    /// <summary>For a recentred problem, whose own residuals say nothing of the user's: the current point's.</summary>
    public Func<UsersErrors>? OnUsersData { get; init; }

    /// <summary>Is called once, at the last iterate that accurate directions led to.</summary>
    public Action? AtLastAccurateIterate { get; init; }

    /// <summary>Whether a solve that <see cref="SeemsToDiverge"/> is to end, as a stall.</summary>
    public bool EndsIfDiverging { get; init; }

    /// <summary>Whether it ended because directions had lost their accuracy with the objectives far apart.</summary>
    public bool SeemsToDiverge { get; private set; }

    public IterateSums Last { get; private set; }

    public int Iterations { get; private set; } = -1;

    public bool HasEnded { get; private set; }

    /// <summary>Why the solve ended.</summary>
    public SolveStatus Status { get; private set; } = SolveStatus.Stalled;

    /// <summary>Whether the last iterate is the best so far. The method must then keep it.</summary>
    public bool IsBest { get; private set; }

    /// <summary>Whether the point to return is the current one, and not the one that the method last kept.</summary>
    public bool ReturnsCurrent { get; private set; }

    /// <summary>The worst error of the best point.</summary>
    public double BestError { get; private set; } = double.PositiveInfinity;

    /// <summary>The worst error of the current point, or the tolerance if that is more.</summary>
    public double Error { get; private set; }

    public int MaxIterations => maxIterations;

    public double Tolerance => tolerance;

    public double Gap => Last.Gap;

    public double Mu => Last.Degree > 0 ? Last.Gap / Last.Degree : MuWithoutCones;

    public double RelativeGap => Gap * Tolerance / GapTolerance;

    /// <summary>The scaled gap that the tolerance allows.</summary>
    public double GapTolerance { get; private set; }

    /// <summary>The error that a direction's residual r adds: by its own size, or by r'y or r'x in the gap.</summary>
    public double ErrorFrom(in EquationSums residual) =>
        Math.Max(Math.Sqrt(residual.Relative), Math.Abs(residual.Product) * Tolerance / GapTolerance);

    /// <summary>Ends the solve within an iteration, if it is cancelled or out of time.</summary>
    public void EndIfInterrupted(bool returnsCurrent = false)
    {
        if (driver.Interruption is { } status) End(status, returnsCurrent);
    }

    /// <summary>Ends the solve as a stall, unless it has ended.</summary>
    public void GiveUp()
    {
        if (!HasEnded) End(SolveStatus.Stalled, IsBest);
    }

    /// <summary>Forgets the iterates so far, for a new start. They still count.</summary>
    public void Forget()
    {
        watch = new StallWatch(Tolerance);
        bestMerit = BestError = double.PositiveInfinity;
    }

    public void NoteInaccurateDirection()
    {
        if (!hasLostAccuracy) AtLastAccurateIterate?.Invoke();
        hasLostAccuracy = true;
    }

    /// <summary>Takes an iterate and the step lengths that led to it.</summary>
    public void Update(in IterateSums sums, double primalStep, double dualStep)
    {
        Iterations++;
        (IterationReport report, double error) = Judge(sums, primalStep, dualStep);
        if (HasEnded) return;
        double? mu = Gap > NegligibleGapShare * GapTolerance ? Mu : null;
        EndAtLimits(watch.HasStalled(report, AdvanceAt(error), mu));
        bool isFar = report.Gap > GapAlongRay && BestError > NearTolerance;
        SeemsToDiverge = EndsIfDiverging && !HasEnded && hasLostAccuracy && isFar;
        if (SeemsToDiverge) End(SolveStatus.Stalled, current: true);
    }

    /// <summary>Takes an iterate of a method of many cheap iterations, which reports only some of them.</summary>
    public void UpdateSplitting(
        int iterations,
        in IterateSums sums,
        int leastStallLength = StallWatch.LeastSplittingStallLength
    )
    {
        Iterations = iterations;
        (_, double error) = Judge(sums, 1, 1);
        if (!HasEnded) EndAtLimits(watch.HasStalledSplitting(iterations, AdvanceAt(error), leastStallLength));
    }

    /// <summary>Measures an iterate and shows it, and ends the solve if it is final or has failed.</summary>
    private (IterationReport Report, double Error) Judge(in IterateSums sums, double primalStep, double dualStep)
    {
        (IterationReport report, double error, double objectiveSize) = Measure(sums, primalStep, dualStep);
        IsBest = false;
        if (sums.Failed || !double.IsFinite(error))
        {
            End(SolveStatus.Stalled, current: Iterations == 0);
            return (report, error);
        }

        if (error <= NearTolerance && RoundedError is not null) error = Math.Max(error, RoundedError());
        Last = sums;
        GapTolerance = Tolerance * objectiveSize;
        Error = Math.Max(error, Tolerance);
        if ((users = OnUsersData?.Invoke()) is { } measured)
        {
            error = Math.Max(measured.Worst, report.Gap);
            report = report with { PrimalError = measured.Primal, DualError = measured.Dual };
        }

        double merit = sums.Degree > 0 ? Merit(error, sums.Gap / objectiveSize) : error;
        IsBest = merit < bestMerit;
        if (IsBest) (bestMerit, BestError) = (merit, error);

        if (driver.Report(report)) End(SolveStatus.Stopped, current: true);
        else if (MayBeFinal(error, report.Gap) && driver.Confirm() is { } confirmed) End(confirmed, current: true);
        return (report, error);
    }

    private void EndAtLimits(bool hasStalled)
    {
        if (driver.Interruption is { } interruption) End(interruption, IsBest);
        else if (hasStalled) End(SolveStatus.Stalled, IsBest);
        else if (Iterations >= MaxIterations) End(SolveStatus.IterationLimit, IsBest);
    }

    /// <summary>
    /// Data with no interior may be infeasible by their last bit. More digits would prove that, and it is no answer.
    /// </summary>
    private bool SeeksRays => RoundedError is null || BestError > NearTolerance;

    /// <summary>‖A'y + s‖ / b'y, which is small along a proof that the primal is infeasible.</summary>
    private double DualRayResidual =>
        users?.DualRay ?? (SeeksRays && Last.Primal.Product > 0 ? Math.Sqrt(Last.Dual.Ray) / Last.Primal.Product : 1);

    /// <summary>‖Ax‖ / -c'x, which is small along a proof that the dual is infeasible.</summary>
    /// <remarks>So is x'Qx / -c'x. That is rounded as x² is, so it is held only to the root of the tolerance.</remarks>
    private double PrimalRayResidual
    {
        get
        {
            if (users is { } measured) return measured.PrimalRay;
            double cost = Last.Dual.Product;
            if (!SeeksRays || !(cost < 0)) return 1;
            return Math.Max(Math.Sqrt(Last.Primal.Ray) / -cost, Math.Pow(Last.Quadratic / cost, 2));
        }
    }

    private Advance AdvanceAt(double error) =>
        new(error, IsNear: BestError <= NearTolerance, PrimalRayResidual, DualRayResidual);

    private (IterationReport Report, double WorstError, double ObjectiveSize) Measure(
        in IterateSums sums,
        double primalStep,
        double dualStep
    )
    {
        double cost = sums.Dual.Product + sums.Quadratic / 2;
        double bound = sums.Primal.Product - sums.Quadratic / 2;
        double gap = Math.Max(sums.Gap, Math.Abs(cost - bound));
        double objective = objectiveScale * cost + offset;
        double dualObjective = objectiveScale * bound + offset;
        double objectiveSize = (1 + Math.Abs(objective) + Math.Abs(dualObjective)) / Math.Abs(objectiveScale);
        var report = new IterationReport
        {
            Iteration = Iterations,
            Objective = objective,
            DualObjective = dualObjective,
            PrimalError = Math.Sqrt(sums.Primal.Relative),
            DualError = Math.Sqrt(sums.Dual.Relative),
            Gap = gap / objectiveSize,
            PrimalStep = primalStep,
            DualStep = dualStep,
            Elapsed = driver.Elapsed,
        };
        double scaledResidual = Math.Sqrt(Math.Max(sums.Primal.Scaled, sums.Dual.Scaled));
        double scaledError = Math.Max(scaledResidual, gap / (1 + Math.Abs(cost) + Math.Abs(bound)));
        double userError = Math.Max(Math.Max(report.PrimalError, report.DualError), report.Gap);
        return (report, Math.Max(userError, scaledError / ScaledErrorFactor), objectiveSize);
    }

    /// <summary>
    /// Lower is better. Far from the tolerance, complementarity counts more than the residuals. A near-optimal iterate
    /// always beats one that is not.
    /// </summary>
    private double Merit(double error, double complementarity)
    {
        if (error <= CloseFactor * Tolerance) return error;
        double floor = CloseFactor * Tolerance + (error <= NearTolerance ? 0 : NearTolerance);
        return floor + Math.Max(complementarity, error / ResidualDiscount);
    }

    /// <summary>Whether the method's own figures make the current point worth a check on the user's data.</summary>
    private bool MayBeFinal(double error, double gap)
    {
        if (error <= Tolerance) return true;

        // Units may magnify the rounding of the scaled residuals, and the user's own point need not have it.
        if (gap <= Tolerance && Math.Sqrt(Math.Max(Last.Primal.Scaled, Last.Dual.Scaled)) <= RoundingLevel) return true;
        return DualRayResidual <= Rays.PrimalInfeasible || PrimalRayResidual <= Rays.DualInfeasible;
    }

    private void End(SolveStatus status, bool current) => (HasEnded, Status, ReturnsCurrent) = (true, status, current);
}
