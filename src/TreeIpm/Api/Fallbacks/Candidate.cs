using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>A solve that might do better than one that stalled.</summary>
/// <param name="Form">What to solve.</param>
/// <param name="Options">The units, the method and the precision.</param>
internal sealed record Candidate(Form Form, SolverOptions Options)
{
    /// <summary>Reaching this limit counts as a stall.</summary>
    public int? MostIterations { get; init; }

    /// <summary>A lower bound on the nanoseconds of an iteration, known before planning.</summary>
    public double LeastTime { get; init; }
}

/// <summary>Proposes a candidate, or none, from the user's problem and options and the best attempt so far.</summary>
internal delegate Candidate? Fallback(Problem problem, SolverOptions options, Attempt best);
