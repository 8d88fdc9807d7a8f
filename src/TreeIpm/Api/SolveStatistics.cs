using TreeIpm.Methods;

namespace TreeIpm;

/// <summary>What a solve took.</summary>
public sealed class SolveStatistics
{
    private readonly MethodStatistics method;

    internal SolveStatistics(int iterations, MethodStatistics method, TimeSpan planning, TimeSpan elapsed)
    {
        this.method = method;
        Iterations = iterations;
        Passes = method.Passes;
        RefinementPasses = method.RefinementPasses;
        Factorizations = method.Factorizations;
        Elapsed = elapsed;
        var phases = new PhaseTime[method.PhaseNames.Length + 2];
        phases[0] = new PhaseTime("planning", planning);
        TimeSpan rest = elapsed - planning;
        for (int k = 0; k < method.PhaseNames.Length; k++)
        {
            phases[k + 1] = new PhaseTime(method.PhaseNames[k], method.PhaseTimes[k]);
            rest -= method.PhaseTimes[k];
        }

        phases[^1] = new PhaseTime("recovery", rest > TimeSpan.Zero ? rest : TimeSpan.Zero);
        Phases = phases;
    }

    /// <summary>The number of iterations completed.</summary>
    public int Iterations { get; }

    /// <summary>The passes over the tree: six an iteration. The one that measures the start is not counted.</summary>
    public int Passes { get; }

    /// <summary>Further passes: for more correctors, to refine a direction, or to shorten a step.</summary>
    public int RefinementPasses { get; }

    /// <summary>The number of times that each agent factored its front.</summary>
    public int Factorizations { get; }

    /// <summary>The time from the call to its return.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>
    /// That time by phase: planning, the start, each of the six passes, refinement, and recovery with its checks.
    /// </summary>
    public IReadOnlyList<PhaseTime> Phases { get; }

    internal SolveStatistics Plus(SolveStatistics other) =>
        new(
            Iterations + other.Iterations,
            method.Plus(other.method),
            Phases[0].Time + other.Phases[0].Time,
            Elapsed + other.Elapsed
        );
}

/// <summary>The time spent in one phase of a solve.</summary>
public sealed class PhaseTime
{
    internal PhaseTime(string name, TimeSpan time)
    {
        Name = name;
        Time = time;
    }

    /// <summary>The phase's name, in lower case with underscores.</summary>
    public string Name { get; }

    /// <summary>Its time, over all iterations.</summary>
    public TimeSpan Time { get; }
}
