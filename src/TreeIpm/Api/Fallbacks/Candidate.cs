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

    /// <summary>The nanoseconds that making its form has taken.</summary>
    public double SpentTime { get; init; }

    /// <summary>It is started only if the allowance covers this many of its iterations.</summary>
    public int FewestIterations { get; init; } = 18;
}

/// <summary>Proposes a candidate, or none.</summary>
/// <param name="problem">The user's problem.</param>
/// <param name="options">The user's options.</param>
/// <param name="best">The best attempt so far.</param>
/// <param name="allowance">The nanoseconds that are left for more digits.</param>
internal delegate Candidate? Fallback(Problem problem, SolverOptions options, Attempt best, double allowance);
