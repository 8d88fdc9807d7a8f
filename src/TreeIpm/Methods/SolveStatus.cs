namespace TreeIpm;

/// <summary>How a solve ended. The first four are checked on the problem's own data before they are reported.</summary>
public enum SolveStatus
{
    /// <summary>All six errors are within the tolerance, and each constraint holds beside its own terms.</summary>
    Optimal,

    /// <summary>No point meets the rows and the cones. The multipliers and the dual variables hold the proof.</summary>
    PrimalInfeasible,

    /// <summary>
    /// The objective is unbounded if any point is feasible. The primal variables hold the improving ray.
    /// </summary>
    DualInfeasible,

    /// <summary>Progress stopped at a point that is optimal for a tolerance of 1e-5.</summary>
    NearOptimal,

    /// <summary>The iterations ran out. The best iterate is returned.</summary>
    IterationLimit,

    /// <summary>The time ran out. The best iterate is returned.</summary>
    TimeLimit,

    /// <summary>Progress stopped far from an answer. The best iterate is returned.</summary>
    Stalled,

    /// <summary>The cancellation token was set. The best iterate is returned.</summary>
    Cancelled,

    /// <summary><see cref="SolverOptions.StopWhen"/> accepted an iterate, which is returned.</summary>
    Stopped,
}
