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
        Attempt better = next.IsFinal || next.Errors.Worst <= Errors.Worst ? next : this;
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
}
