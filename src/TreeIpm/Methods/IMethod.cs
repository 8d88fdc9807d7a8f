using TreeIpm.Kkt;

namespace TreeIpm.Methods;

/// <summary>
/// A way to solve a planned problem. It works on the scaled data, and knows nothing of the user's units.
/// </summary>
internal interface IMethod : IDisposable
{
    /// <summary>Whether iterations are being replayed after a lost worker. They can't be read then.</summary>
    bool IsReplaying { get; }

    /// <summary>After a run, whether an interior-point method has kept the user's start.</summary>
    bool WasWarm => false;

    /// <summary>Iterates until fresh criteria end it, or its thread's budget expires.</summary>
    /// <exception cref="BudgetExpiredException">The budget expired before the first iterate.</exception>
    MethodStatistics Run(TerminationCriteria criteria);

    /// <summary>May release memory for the answer, once the run is over and one iterate is left to read.</summary>
    void ReleaseWorkingState(bool keepsBest) { }

    /// <summary>Whether <see cref="Run"/> may be called again after a fault.</summary>
    bool TryRecover(Exception fault);
}

/// <summary>A method that holds X and S on the cones of a decomposition.</summary>
internal interface IConeMethod : IMethod
{
    /// <summary>Gives each row's number and its current multiplier.</summary>
    void ReadMultipliers(Action<int, double> take);

    /// <summary>Gives the current iterate, or the one that the criteria last had it keep.</summary>
    void ReadIterate(bool best, IIterateSink sink);
}

/// <summary>Takes a scaled iterate, piece by piece.</summary>
internal interface IIterateSink
{
    /// <summary>Sets X on a cone's entries, and adds the cone's share of S.</summary>
    void AddCone(in AgentCone cone, ReadOnlySpan<double> x, ReadOnlySpan<double> s);

    /// <summary>Sets one entry of X, in place of the copies that cones have given.</summary>
    void SetEntry(int entry, double value);

    void SetMultiplier(int row, double value);
}

/// <summary>What a method counted, and the time that it spent in each of its phases.</summary>
internal sealed record MethodStatistics(
    int Passes,
    int RefinementPasses,
    int Factorizations,
    string[] PhaseNames,
    TimeSpan[] PhaseTimes
)
{
    /// <summary>Adds another method's counts, and its times by their names.</summary>
    public MethodStatistics Plus(MethodStatistics other)
    {
        string[] names = [.. PhaseNames.Union(other.PhaseNames)];
        return new MethodStatistics(
            Passes + other.Passes,
            RefinementPasses + other.RefinementPasses,
            Factorizations + other.Factorizations,
            names,
            Array.ConvertAll(names, name => TimeOf(name) + other.TimeOf(name))
        );
    }

    private TimeSpan TimeOf(string phase) =>
        Array.IndexOf(PhaseNames, phase) is >= 0 and int index ? PhaseTimes[index] : TimeSpan.Zero;
}

/// <summary>The solve, as a method sees it. A method calls it only while no agent runs.</summary>
internal interface ISolveDriver
{
    /// <summary>Cancellation or the time limit, if either has come.</summary>
    SolveStatus? Interruption { get; }

    TimeSpan Elapsed { get; }

    /// <summary>Passes an iteration on to the user, and returns whether the user accepts it.</summary>
    bool Report(in IterationReport report);

    /// <summary>Checks the current point on the user's own data, and returns its status if that is final.</summary>
    SolveStatus? Confirm();
}
