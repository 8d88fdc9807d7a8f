using TreeIpm.Methods;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>One party's inputs to a solve.</summary>
/// <param name="Mail">Its messages.</param>
/// <param name="Problem">Its costs and rows.</param>
/// <param name="Options">Its options.</param>
/// <param name="Plan">Plans its problem, given what others hold too.</param>
internal sealed record PartyContext(
    PartyMail Mail,
    Problem Problem,
    SolverOptions Options,
    Func<PlanChoices, SymbolicFactorization> Plan
)
{
    public SymbolicFactorization PlanWithEntries(Term[] exports) => Plan(Options.Choices with { Exports = exports });
}

/// <summary>
/// One party's side of a method. Orders and the outcome go down a tree of parties, whose root is the leader.
/// </summary>
internal interface IPartyMethod : IDisposable
{
    /// <summary>The party above this one, or -1.</summary>
    int Parent { get; }

    int[] Children { get; }

    JointScales Scales { get; }

    string[] PhaseNames { get; }

    /// <summary>The reason for which a descendant party asks to stop, or null.</summary>
    SolveStatus? Halt { get; }

    /// <summary>How the party checks a point with the others.</summary>
    Owners Owners { get; }

    /// <summary>Whether the method can find a certificate.</summary>
    bool SeeksRays { get; }

    /// <summary>Whether no other party holds any of its entries.</summary>
    bool SharesNothing { get; }

    /// <summary>The leader's part: runs the main loop.</summary>
    MethodStatistics Lead(TerminationCriteria criteria);

    /// <summary>The party's own part of the current iterate, or of the best one. All call it together.</summary>
    UserPoint ReadPoint(bool best);

    /// <summary>The multipliers of the party's own rows at the current iterate.</summary>
    double[] ReadMultipliers();

    /// <summary>Runs the parent's request, and forwards a request to stop.</summary>
    void Serve(EnvelopeReader request, SolveStatus? halt);
}
