using System.Diagnostics;

namespace TreeIpm.Tool;

/// <summary>The time of a command, by phase.</summary>
internal sealed class PhaseTimer
{
    private readonly long began = Stopwatch.GetTimestamp();
    private readonly List<Lap> laps = [];
    private double accounted;

    public double Seconds => Stopwatch.GetElapsedTime(began).TotalSeconds;

    /// <summary>Ends a phase.</summary>
    public void End(string name)
    {
        laps.Add(new Lap(name, Seconds - accounted));
        accounted += laps[^1].Seconds;
    }

    /// <summary>Ends a phase, of which some parts have names of their own.</summary>
    public void End(string name, IEnumerable<(string Name, TimeSpan Time)> parts)
    {
        End(name);
        int whole = laps.Count - 1;
        foreach ((string part, TimeSpan time) in parts)
        {
            laps.Add(new Lap(part, time.TotalSeconds));
            laps[whole] = new Lap(name, laps[whole].Seconds - time.TotalSeconds);
        }
    }

    /// <summary>
    /// The phases, with that named "solving" split into the solver's own and what the command does around them.
    /// </summary>
    public List<Lap> Phases(SolveStatistics? statistics)
    {
        List<Lap> phases = [];
        foreach (Lap lap in laps)
        {
            bool split = lap.Name == "solving" && statistics is not null;
            foreach (PhaseTime phase in split ? statistics!.Phases : [])
            {
                phases.Add(new Lap(phase.Name, phase.Time.TotalSeconds));
            }

            phases.Add(split ? new Lap("modelling", Math.Max(0, lap.Seconds - statistics!.Elapsed.TotalSeconds)) : lap);
        }

        return phases;
    }

    internal sealed record Lap(string Name, double Seconds);
}
