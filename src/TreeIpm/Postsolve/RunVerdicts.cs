namespace TreeIpm.Postsolve;

/// <summary>Judges the iterates of one run that may be answers, and at its end picks the one to return.</summary>
/// <param name="problem">The user's problem, or this owner's part of it.</param>
/// <param name="owners">Its owners.</param>
/// <param name="read">Gives the current iterate in the user's terms, or with true the best one.</param>
internal sealed class RunVerdicts(Problem problem, Owners owners, Func<bool, UserPoint> read)
{
    private const int MostLifts = 3;

    private Lazy<FittedSizes>? fitted;
    private (int Row, Term Term)[]? slacks;

    /// <summary>The best verdict so far.</summary>
    private Verdict? kept;

    public required Tolerances Tolerances { get; set; }

    public int Threads { get; init; } = 1;

    /// <summary>Turns a point's six errors into those of the model that the user stated.</summary>
    public Func<UserPoint, double[], double[]>? RestateErrors { get; init; }

    /// <summary>On a face: lifts the iterate that was last read, to within a tolerance of its cones.</summary>
    public Func<double, UserPoint>? Lift { get; init; }

    /// <summary>Whether a certificate in the limit ends the run, for a method that finds nothing beyond it.</summary>
    public bool EndsInTheLimit { get; init; }

    public bool IsSettled => kept is not null && (kept.IsFinal || (EndsInTheLimit && kept.IsInTheLimit));

    public Verdict OfCurrent() => Judge(read(false));

    /// <summary>Judges the current iterate, and returns the status if that ends the run.</summary>
    public SolveStatus? Confirm()
    {
        Verdict verdict = JudgeIterate(best: false);
        if (kept is null || verdict.Beats(kept)) kept = verdict;
        return IsSettled ? kept.Status : null;
    }

    /// <param name="ending">Why the run ended.</param>
    /// <param name="best">Whether the method offers its best iterate, and not its current one.</param>
    public Verdict Conclude(SolveStatus ending, bool best)
    {
        if (IsSettled) return kept!;
        Verdict last = JudgeIterate(best);
        bool wantsIterate = ending is SolveStatus.Stopped or SolveStatus.Cancelled;
        return !wantsIterate && kept is not null && kept.Beats(last) ? kept : last;
    }

    /// <summary>
    /// A lift leaves its cone by a share of the tolerance, in norm. The backward error of that is proportional to it,
    /// and may need a smaller share.
    /// </summary>
    private Verdict JudgeIterate(bool best)
    {
        Verdict verdict = Judge(read(best));
        double tolerance = Tolerances.Tolerance;
        for (int lifts = 0; Lift is not null && lifts < MostLifts && verdict.FailsBackwardAlone; lifts++)
        {
            tolerance *= Tolerances.Tolerance / verdict.Error / 2;
            Verdict closer = Judge(Lift(tolerance));
            if (!closer.Beats(verdict)) break;
            verdict = closer;
        }

        return verdict;
    }

    /// <summary>A point that may miss the near tolerance by its rounding alone is rounded again.</summary>
    private Verdict Judge(UserPoint point)
    {
        Verdict verdict = Measure(point);
        if (owners != Owners.One || !verdict.NarrowlyMissesByRounding) return verdict;
        LastBits.Choose(problem, point, Tolerances.Tolerance * (1 + verdict.Subject.Sums.LargestRightSide));
        return Measure(point);
    }

    private Verdict Measure(UserPoint point)
    {
        Slacks.MatchMultipliers(slacks ??= Slacks.Of(problem), point);
        fitted ??= FittedSizes.FitLazily(problem, point.Pattern, owners);
        var sums = PointMeasures.Of(problem, point, Threads, owners, seeksRays: Tolerances.Rays != default);
        var subject = new MeasuredPoint(problem, point, owners, sums, fitted);
        var verdict = new Verdict(subject, Tolerances, RestateErrors?.Invoke(point, subject.Errors.Errors));

        // Several owners must do all of it together.
        return owners == Owners.One ? verdict : verdict.Completed();
    }
}
