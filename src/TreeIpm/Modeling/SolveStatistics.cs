using TreeIpm.Agents;

namespace TreeIpm;

/// <summary>What a solve took.</summary>
public sealed class SolveStatistics
{
    private static readonly string[] Names = ["start", "predictor", "predictor_step", "centring", "corrector", "corrector_step", "progress", "refinement"];

    internal SolveStatistics(int iterations, PredictorCorrector method, TimeSpan planning, TimeSpan elapsed)
        : this([iterations, method.PassCount, method.ExtraPassCount, method.Factorizations], method.Times, planning, elapsed)
    {
    }

    internal SolveStatistics(int[] counts, TimeSpan[] times, TimeSpan planning, TimeSpan elapsed)
    {
        (Iterations, Passes, RefinementPasses, Factorizations, Elapsed) = (counts[0], counts[1], counts[2], counts[3], elapsed);
        var phases = new PhaseTime[Names.Length + 2];
        phases[0] = new PhaseTime("planning", planning);
        for (int k = 0; k < Names.Length; k++)
        {
            phases[k + 1] = new PhaseTime(Names[k], times[k]);
            elapsed -= times[k];
        }

        phases[^1] = new PhaseTime("recovery", elapsed > planning ? elapsed - planning : TimeSpan.Zero);
        Phases = phases;
    }

    /// <summary>The number of iterations completed.</summary>
    public int Iterations { get; }

    /// <summary>The passes over the tree: six an iteration. The one that measures the start is not counted.</summary>
    public int Passes { get; }

    /// <summary>Further passes, to refine a direction or to shorten a step.</summary>
    public int RefinementPasses { get; }

    /// <summary>The number of times that each agent factored its front.</summary>
    public int Factorizations { get; }

    /// <summary>The time from the call to its return.</summary>
    public TimeSpan Elapsed { get; }

    /// <summary>That time by phase: planning, the start, each of the six passes, refinement, and recovery with its checks.</summary>
    public IReadOnlyList<PhaseTime> Phases { get; }
}

/// <summary>The time spent in one phase of a solve.</summary>
public sealed class PhaseTime
{
    internal PhaseTime(string name, TimeSpan time) => (Name, Time) = (name, time);

    /// <summary>The phase's name, in lower case with underscores.</summary>
    public string Name { get; }

    /// <summary>Its time, over all iterations.</summary>
    public TimeSpan Time { get; }
}
