using CliqueTrees;

namespace TreeIpm.Symbolic;

internal enum TreeKind
{
    Cliques,
    Rows,
    Single,
}

/// <summary>
/// Overrides of the planner's decisions, for the textbook mode and for testing the planner. Null leaves one to the
/// planner.
/// </summary>
internal sealed record PlanChoices
{
    public static readonly PlanChoices Free = new();

    public static readonly PlanChoices Textbook = new()
    {
        Decompose = true,
        Merge = false,
        Condense = false,
        Tree = TreeKind.Cliques,
    };

    /// <summary>False keeps the problem in the user's form. True takes any other that is found.</summary>
    public bool? Reformulate { get; init; }

    /// <summary>Whether the data have their scaling already, and get none.</summary>
    public bool IsScaled { get; init; }

    public bool? Decompose { get; init; }

    public EliminationRule? Ordering { get; init; }

    public bool Merge { get; init; } = true;

    public bool? Condense { get; init; }

    public TreeKind? Tree { get; init; }

    public FactorReuse? Reuse { get; init; }

    /// <summary>Makes the tree short and runs it in batches, whatever that costs, in pieces of this time.</summary>
    public double? Grain { get; init; }

    /// <summary>
    /// For one party's part of a problem, the entries that other parties hold too. They keep the user's units, and go
    /// with the rows that find no pivot without them to a root of their own, which has no cone.
    /// </summary>
    public Term[]? Exports { get; init; }

    /// <summary>
    /// For one owner's part, the ascending rows that have terms at other owners too. They go to that root, and no other
    /// row does.
    /// </summary>
    public int[]? SharedRows { get; init; }

    /// <summary>The other choices are about the six-pass method on the user's own form.</summary>
    public bool LeavesMethodOpen => this with { Reformulate = null, Grain = null, Reuse = null } == Free;
}

/// <summary>The options that planning depends on.</summary>
internal sealed record PlanRequest(SolverMethod Method, PlanChoices Choices, bool Equilibrate, bool IsExtended = false)
{
    /// <summary>The accuracy that the methods are priced for.</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>Whether the low-rank method may be chosen, where the method is left open.</summary>
    public bool MayTryLowRank { get; init; }

    /// <summary>The threads of the workers that share the solve, or 1.</summary>
    public int Workers { get; init; } = 1;
}
