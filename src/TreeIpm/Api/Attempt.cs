using TreeIpm.Methods;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>The result of one method on one plan, in the user's terms.</summary>
internal sealed record Attempt(
    SolveStatus Status,
    Plan Plan,
    Verdict Verdict,
    int Iterations,
    MethodStatistics Counts,
    TimeSpan Planning
)
{
    /// <summary>With two digits from ADMM, an interior-point method takes about half its iterations.</summary>
    public const double MostErrorOfStart = 0.1;

    /// <summary>The form that was solved, and its own point, if there was an iterate.</summary>
    public (Form Form, UserPoint Point)? Solved { get; init; }

    /// <summary>The latest run's last iterate that accurate directions led to, if one may go on from it.</summary>
    public (Form Form, UserPoint Point)? LastAccurate { get; init; }

    /// <summary>The least error that the method reached on the form that it solved.</summary>
    public double FormError { get; init; }

    /// <inheritdoc cref="TerminationCriteria.SeemsToDiverge"/>
    public bool SeemsToDiverge { get; init; }

    public bool IsExtended { get; init; }

    /// <summary>Whether the first run went on from a given point.</summary>
    public bool WasWarm { get; init; }

    /// <summary>Whether it ended for lack of progress, so that another method might do better.</summary>
    public bool HasStalled =>
        Status is SolveStatus.Stalled or SolveStatus.NearOptimal || (HasCertificate && Verdict.IsInTheLimit);

    private bool HasCertificate => Status is SolveStatus.PrimalInfeasible or SolveStatus.DualInfeasible;

    /// <summary>The better of this attempt and the next, with the iterations and times of both.</summary>
    public Attempt KeepBetter(Attempt next)
    {
        using Budget.Scope suspended = Budget.Suspend();
        bool isNextBetter =
            next.Status == SolveStatus.Stopped
            || !Verdict.IsIterate
            || !(next.Verdict.IsMeaningless || Verdict.Beats(next.Verdict));
        Attempt better = isNextBetter ? next : this;
        SolveStatus status = next.Status switch
        {
            SolveStatus.Cancelled => next.Status,
            SolveStatus.IterationLimit or SolveStatus.TimeLimit => KeepsAnswer() ? better.Verdict.Status : next.Status,
            _ => better.Status,
        };
        Attempt both = isNextBetter ? next.WithWorkOf(this) : WithWorkOf(next);
        return both with { Status = status, WasWarm = WasWarm, LastAccurate = next.LastAccurate };

        // An answer that was reached before a limit is kept.
        bool KeepsAnswer() =>
            (HasCertificate || Status == SolveStatus.NearOptimal) && better.Verdict.Status != SolveStatus.Stalled;
    }

    /// <summary>This attempt, with another's iterations and times added.</summary>
    public Attempt WithWorkOf(Attempt other) =>
        this with
        {
            Iterations = Iterations + other.Iterations,
            Counts = Counts.Plus(other.Counts),
            Planning = Planning + other.Planning,
        };

    /// <summary>For a run whose limit on iterations was not the user's.</summary>
    public Attempt WithLimitAsStall() =>
        Status == SolveStatus.IterationLimit ? this with { Status = Verdict.Status } : this;

    /// <summary>Its point, if that is worth starting another method from.</summary>
    public WarmStart? ToStart() =>
        !HasCertificate && Verdict is { IsIterate: true, WorstOfSix: < MostErrorOfStart }
            ? WarmStart.From(ToSolution())
            : null;

    public Solution ToSolution() =>
        new(Status, Plan, Verdict, new SolveStatistics(Iterations, Counts, Planning, Budget.Current!.Elapsed))
        {
            IsExtended = IsExtended,
            Findings = Solved?.Form.Findings ?? [],
        };
}
