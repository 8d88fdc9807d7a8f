namespace TreeIpm.Tool;

/// <summary>The exit codes, and the statuses' names.</summary>
internal static class Exit
{
    public const int Success = 0;
    public const int PrimalInfeasible = 1;
    public const int DualInfeasible = 2;
    public const int NearOptimal = 3;
    public const int Limit = 4;
    public const int Stalled = 7;
    public const int Cancelled = 10;
    public const int Usage = 200;
    public const int Input = 201;
    public const int Start = 202;
    public const int Output = 204;
    public const int Memory = 205;
    public const int Internal = 206;

    public static (string Name, int Code, string Meaning) Of(SolveStatus status) =>
        status switch
        {
            SolveStatus.Optimal => ("optimal", Success, "All six errors are within the tolerance."),
            SolveStatus.PrimalInfeasible => (
                "primal_infeasible",
                PrimalInfeasible,
                "The primal has no feasible point, as a checked certificate proves."
            ),
            SolveStatus.DualInfeasible => (
                "dual_infeasible",
                DualInfeasible,
                "The dual has no feasible point, as a checked certificate proves."
            ),
            SolveStatus.NearOptimal => (
                "near_optimal",
                NearOptimal,
                "Progress stopped short of the tolerance, with all six errors within 1e-5."
            ),
            SolveStatus.IterationLimit => (
                "iteration_limit",
                Limit,
                "The iterations ran out. This is the best iterate, not an answer."
            ),
            SolveStatus.TimeLimit => (
                "time_limit",
                Limit,
                "The time ran out. This is the best iterate, not an answer."
            ),
            SolveStatus.Stalled => ("stalled", Stalled, "Progress stopped. This is the best iterate, not an answer."),
            _ => ("cancelled", Cancelled, "The solve was cancelled. This is the best iterate, not an answer."),
        };
}

/// <summary>Ends a command with a message and an exit code.</summary>
internal sealed class Refusal(int code, string message) : Exception(message)
{
    public int Code => code;
}
