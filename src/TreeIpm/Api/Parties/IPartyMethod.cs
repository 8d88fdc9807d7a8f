using TreeIpm.Methods;
using TreeIpm.Model;
using TreeIpm.Postsolve;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Api;

/// <summary>What one party brings to a solve.</summary>
/// <param name="Mail">Its messages.</param>
/// <param name="Problem">Its costs and rows.</param>
/// <param name="Shared">The matrix that all have.</param>
/// <param name="Options">Its options.</param>
/// <param name="Plan">Plans its problem, given the entries that others hold too.</param>
internal sealed record PartySeat(
    PartyMail Mail,
    Problem Problem,
    Block Shared,
    SolverOptions Options,
    Func<Term[], SymbolicFactorization> Plan
);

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

    /// <summary>Why a party below wishes to stop, if one does.</summary>
    SolveStatus? Halt { get; }

    /// <summary>The party's own part of the point that was last measured.</summary>
    UserPoint? Point { get; }

    /// <summary>The leader's part: runs the main loop.</summary>
    MethodStatistics Lead(TerminationCriteria criteria);

    /// <summary>The leader's part: has each party measure the point on its own data.</summary>
    PointMeasures Measure(bool best, bool ray);

    /// <summary>Does what the parent asks, and passes on a wish to stop.</summary>
    void Serve(EnvelopeReader request, SolveStatus? halt);
}
