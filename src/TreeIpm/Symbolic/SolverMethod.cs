namespace TreeIpm;

/// <summary>A way to solve a problem. Statuses mean the same for all.</summary>
public enum SolverMethod
{
    /// <summary>The one with the least predicted time. If that stalls, <see cref="SixPass"/> takes over.</summary>
    Auto,

    /// <summary>A cone for each clique, Nesterov-Todd scaling, and a tree of agents. It takes every problem.</summary>
    SixPass,

    /// <summary>
    /// Sparse factors of S and of X's inverse, with the HKM direction. It suits large cliques and dense matrices, and
    /// takes no index sets, textbook mode, workers or parties.
    /// </summary>
    Completion,

    /// <summary>
    /// ADMM on the homogeneous self-dual embedding, for problems too large for an interior-point method. Like the other
    /// splitting methods below, it takes many cheap iterations.
    /// </summary>
    Admm,

    /// <summary>ADMM on the domain-space decomposition.</summary>
    AdmmPrimal,

    /// <summary>ADMM on the range-space decomposition.</summary>
    AdmmDual,

    /// <summary>ADMM with closed forms and projections alone, and no factorization.</summary>
    AdmmElementwise,

    /// <summary>ADMM in which each agent talks to its neighbours alone, on any graph. It runs on workers too.</summary>
    AdmmNeighbours,

    /// <summary>
    /// Alternating linearization. It only looks for multipliers with S in its cone and a dual objective better than
    /// zero's, so it needs <c>StopWhen</c> to accept them. Robustness analysis does that.
    /// </summary>
    Alm,

    /// <summary>
    /// X = RR', with a rank that it finds. It suits large graphs with no small cliques, and takes matrices and scalars
    /// alone, with a linear objective.
    /// </summary>
    LowRank,
}

internal static class SolverMethods
{
    public static bool IsSplitting(this SolverMethod method) => method is >= SolverMethod.Admm and <= SolverMethod.Alm;

    public static bool FactorsNormalEquations(this SolverMethod method) =>
        method is SolverMethod.Admm or SolverMethod.AdmmPrimal or SolverMethod.AdmmDual or SolverMethod.Alm;
}

/// <summary>The method that the options name cannot take the problem. The message names one that can.</summary>
public sealed class UnsuitableMethodException : ArgumentException
{
    internal UnsuitableMethodException(string message)
        : base(message) { }
}
