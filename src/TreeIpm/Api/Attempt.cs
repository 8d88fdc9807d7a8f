using TreeIpm.Methods;
using TreeIpm.Postsolve;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>Where one method ended on one plan, in the user's terms.</summary>
internal sealed record Attempt(
    SolveStatus Status,
    Plan Plan,
    UserPoint Point,
    DimacsErrors Errors,
    int Iterations,
    MethodStatistics Counts,
    TimeSpan Planning
)
{
    // Two objectives contradict each other if they differ by this share, and by this many times the gap.
    private const double Contradiction = 1e-3;
    private const double GapsApart = 30;

    /// <summary>The form that was solved, and its own point, if there was an iterate.</summary>
    public (Form Form, UserPoint Point)? Solved { get; init; }

    public bool IsExtended { get; init; }

    /// <summary>Whether it ended for lack of progress, so that another method might do better.</summary>
    public bool HasStalled => Status is SolveStatus.Stalled or SolveStatus.NearOptimal;

    private bool IsFinal =>
        Status
            is SolveStatus.Optimal
                or SolveStatus.PrimalInfeasible
                or SolveStatus.DualInfeasible
                or SolveStatus.Stopped;

    /// <summary>The better of this and the attempt that took over from it, with the work of both.</summary>
    public Attempt Then(Attempt next)
    {
        bool isNextBetter = next.Overrules(this) || (next.Errors.Worst <= Errors.Worst && !Overrules(next));
        Attempt better = next.IsFinal || isNextBetter ? next : this;
        bool wasCutShort = !next.IsFinal && !next.HasStalled;
        bool keepsStatus =
            !wasCutShort || (better.Status == SolveStatus.NearOptimal && next.Status != SolveStatus.Cancelled);
        return better with
        {
            Status = keepsStatus ? better.Status : next.Status,
            Iterations = Iterations + next.Iterations,
            Counts = Counts.Plus(next.Counts),
            Planning = Planning + next.Planning,
        };
    }

    public Solution ToSolution(Problem problem, TimeSpan elapsed) =>
        new(Status, problem, Plan, Point, Errors, new SolveStatistics(Iterations, Counts, Planning, elapsed))
        {
            IsExtended = IsExtended,
            Findings = Solved?.Form.Findings ?? [],
        };

    /// <summary>
    /// In bad units, a point far from the optimum can have small errors, and the optimum large ones from rounding.
    /// So where the two contradict each other, the solve in fitted units is believed.
    /// </summary>
    private bool Overrules(Attempt other) =>
        Solved is not null
        && other.Solved is not null
        && Plan.Symbolic.Data.HasFittedUnits
        && !other.Plan.Symbolic.Data.HasFittedUnits
        && Math.Abs(Errors.Objective - other.Errors.Objective)
            > Contradiction * (1 + Math.Abs(Errors.Objective))
                + GapsApart * Math.Abs(Errors.Objective - Errors.DualObjective);
}
