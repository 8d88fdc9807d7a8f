namespace TreeIpm.Agents;

/// <summary>What the root may ask of the world outside the tree. It is called between passes, while no agent runs.</summary>
internal interface ISupervisor
{
    /// <summary>Cancellation or the time limit, if either has come.</summary>
    SolveStatus? Interruption { get; }

    TimeSpan Elapsed { get; }

    /// <summary>Passes an iteration on to the user, and returns whether the user accepts it.</summary>
    bool Report(in IterationReport report);

    /// <summary>Checks a claim about the current point on the user's own data.</summary>
    bool Confirm(SolveStatus claim);
}

/// <summary>Judges each iterate: whether it is an answer, a certificate or the best so far, and whether progress has stopped.</summary>
/// <param name="supervisor">The outside world.</param>
/// <param name="options">The tolerance and the limit.</param>
/// <param name="objectiveScale">What turns the agents' objective into the user's, with its sign.</param>
/// <param name="offset">The constant in the user's objective.</param>
internal sealed class TerminationCriteria(ISupervisor supervisor, SolverOptions options, double objectiveScale, double offset)
{
    public const double NearTolerance = 1e-5;
    public const double RayTolerance = 1e-8;

    // On tiny data the user's errors are small at any point, so the scaled ones must be small too, within this factor.
    private const double ScaledLeeway = 100;
    private const int Patience = 6;

    // The least so far of: the worst error, μ, the two residuals, the two rays' residuals, and the gap.
    private readonly double[] records = [double.MaxValue, double.MaxValue, double.MaxValue, double.MaxValue, 1, 1, 1];
    private double leastBadness = double.PositiveInfinity;
    private int idle;

    public Reduction Last { get; private set; }

    public int Iterations { get; private set; } = -1;

    /// <summary>Why the solve ended.</summary>
    public SolveStatus Status { get; private set; } = SolveStatus.Stalled;

    /// <summary>Whether the supervisor has confirmed that status.</summary>
    public bool IsConfirmed => Status is SolveStatus.Optimal or SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible;

    /// <summary>Whether the point to return is the current one, and not the one that the agents last kept.</summary>
    public bool ReturnsCurrent { get; private set; }

    /// <summary>The worst error of the best point.</summary>
    public double BestError { get; private set; } = double.PositiveInfinity;

    public double Tolerance => options.Tolerance;

    public double Gap => Last.Gap;

    /// <summary>The worst error of the current point, or the tolerance if that is more.</summary>
    public double Error { get; private set; }

    public double RelativeGap => Gap * Tolerance / GapTolerance;

    /// <summary>The scaled gap that the tolerance allows.</summary>
    public double GapTolerance { get; private set; }

    public bool Interrupted(bool returnsCurrent = false)
    {
        if (supervisor.Interruption is not { } status) return false;
        (Status, ReturnsCurrent) = (status, returnsCurrent);
        return true;
    }

    /// <summary>Takes the sums of a progress pass. If the solve goes on, sets μ and whether to keep the point.</summary>
    public bool GoesOn(in Reduction reduction, double primalStep, double dualStep, ref StepParameters numbers)
    {
        Iterations++;
        double cost = reduction.Dual.Product, bound = reduction.Primal.Product, gap = Math.Max(reduction.Gap, Math.Abs(cost - bound));
        double objective = objectiveScale * cost + offset, dualObjective = objectiveScale * bound + offset;
        double size = (1 + Math.Abs(objective) + Math.Abs(dualObjective)) / Math.Abs(objectiveScale);
        var report = new IterationReport
        {
            Iteration = Iterations,
            Objective = objective,
            DualObjective = dualObjective,
            PrimalError = Math.Sqrt(reduction.Primal.Relative),
            DualError = Math.Sqrt(reduction.Dual.Relative),
            Gap = gap / size,
            PrimalStep = primalStep,
            DualStep = dualStep,
            Elapsed = supervisor.Elapsed,
        };
        double scaled = Math.Max(Math.Sqrt(Math.Max(reduction.Primal.Scaled, reduction.Dual.Scaled)), gap / (1 + Math.Abs(cost) + Math.Abs(bound)));
        double error = Math.Max(Math.Max(report.PrimalError, report.DualError), Math.Max(report.Gap, scaled / ScaledLeeway));
        if (reduction.Failed || !double.IsFinite(error)) return Ends(SolveStatus.Stalled, Iterations == 0);

        // Well short of the tolerance, an iterate is good mainly for its objective, so there complementarity counts for more than the
        // residuals. One that is near-optimal always beats one that is not.
        double badness = error <= 10 * Tolerance ? error : 10 * Tolerance + (error <= NearTolerance ? 0 : NearTolerance) + Math.Max(reduction.Gap / size, error / 20);
        (Last, GapTolerance, numbers.KeepAsBest, numbers.Mu) = (reduction, Tolerance * size, badness < leastBadness, reduction.Degree > 0 ? reduction.Gap / reduction.Degree : 1e-8);
        Error = Math.Max(error, Tolerance);
        if (numbers.KeepAsBest) (leastBadness, BestError) = (badness, error);
        double dualRay = bound > 0 ? Math.Sqrt(reduction.Dual.Ray) / bound : 1, primalRay = cost < 0 ? Math.Sqrt(reduction.Primal.Ray) / -cost : 1;
        if (supervisor.Report(report)) return Ends(SolveStatus.Stopped, true);
        if (error <= Tolerance && supervisor.Confirm(SolveStatus.Optimal)) return Ends(SolveStatus.Optimal, true);
        if (dualRay <= RayTolerance && supervisor.Confirm(SolveStatus.PrimalInfeasible)) return Ends(SolveStatus.PrimalInfeasible, true);
        if (primalRay <= RayTolerance && supervisor.Confirm(SolveStatus.DualInfeasible)) return Ends(SolveStatus.DualInfeasible, true);

        // Far from an answer the worst error can stand still for long, while the iterates are on their way.
        bool gains = Record(0, error) | (error < 10 * NearTolerance && Record(6, Math.Max(report.Gap, Tolerance)));
        bool moves = Record(1, numbers.Mu) | Record(2, Math.Max(report.PrimalError, Tolerance)) | Record(3, Math.Max(report.DualError, Tolerance));
        bool diverges = Record(4, dualRay) | Record(5, primalRay);
        idle = gains || (BestError > NearTolerance && (diverges || (moves && reduction.Gap > 1e-3 * GapTolerance))) ? 0 : idle + (primalStep > 0 ? 1 : 0);
        SolveStatus? end = supervisor.Interruption
            ?? (idle >= (BestError > NearTolerance ? 2 : 1) * Patience ? SolveStatus.Stalled : Iterations >= options.MaxIterations ? SolveStatus.IterationLimit : null);
        return end is null || Ends(end.Value, numbers.KeepAsBest);
    }

    private bool Record(int measure, double value)
    {
        if (!(value < 0.9 * records[measure])) return false;
        records[measure] = value;
        return true;
    }

    private bool Ends(SolveStatus status, bool current)
    {
        (Status, ReturnsCurrent) = (status, current);
        return false;
    }
}
