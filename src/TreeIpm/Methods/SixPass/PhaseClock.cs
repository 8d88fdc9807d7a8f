using System.Diagnostics;

namespace TreeIpm.Methods.SixPass;

/// <summary>The phase under which a pass is counted and timed.</summary>
internal enum Phase
{
    Start,
    Predictor,
    PredictorStep,
    Centring,
    Corrector,
    CorrectorStep,
    Progress,

    /// <summary>Passes beyond the six: to refine a direction, or to shorten a step that left a cone.</summary>
    Refinement,
}

/// <summary>Counts and times the passes.</summary>
internal sealed class PhaseClock
{
    /// <summary>The phases as users see them.</summary>
    public static readonly string[] Names =
    [
        "start",
        "predictor",
        "predictor_step",
        "centring",
        "corrector",
        "corrector_step",
        "progress",
        "refinement",
    ];

    private readonly int[] counts = new int[Names.Length];
    private readonly TimeSpan[] times = new TimeSpan[Names.Length];
    private Phase? running;
    private long began;

    public MethodStatistics Statistics =>
        new(
            Passes: counts.Sum() - Count(Phase.Start) - Count(Phase.Refinement),
            RefinementPasses: Count(Phase.Refinement),
            Factorizations: Count(Phase.Predictor),
            Names,
            times
        );

    public void Start(Phase phase)
    {
        counts[(int)phase]++;
        running = phase;
        began = Stopwatch.GetTimestamp();
    }

    public void Stop()
    {
        if (running is { } phase) times[(int)phase] += Stopwatch.GetElapsedTime(began);
        running = null;
    }

    private int Count(Phase phase) => counts[(int)phase];
}
