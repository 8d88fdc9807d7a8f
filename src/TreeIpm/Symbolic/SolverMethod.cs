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
}

/// <summary>The method that the options name cannot take the problem. The message names one that can.</summary>
public sealed class UnsuitableMethodException : ArgumentException
{
    internal UnsuitableMethodException(string message)
        : base(message) { }
}
