using System.Diagnostics;

namespace TreeIpm.Control.Design;

/// <summary>The steps of one design, under one time limit.</summary>
internal sealed class DesignRun(SampledPlant plant, SolverOptions options, CancellationToken cancellationToken)
{
    /// <summary>Within this share of the bound, a gain is the best there is.</summary>
    private const double ClosedGap = 1e-9;

    /// <summary>The share by which the Riccati bound is lowered, for its own rounding and the cost's.</summary>
    private const double RiccatiRounding = 1e-10;

    /// <summary>The relaxation is dense. With more unknowns it would take many minutes, and is left out.</summary>
    private const double MostUnknowns = 12_000;

    private readonly long began = Stopwatch.GetTimestamp();
    private readonly List<string> notes = [];

    /// <summary>No cost is negative. The Riccati equation and the relaxation may add a bound each.</summary>
    private readonly List<double> bounds = [0];
    private ClosedLoop? best;

    private SolverOptions Remaining =>
        options with
        {
            // A bound and a start need no last digits.
            Precision = options.Precision == Precision.Auto ? Precision.Double : options.Precision,
            TimeLimit = options.TimeLimit - Stopwatch.GetElapsedTime(began) is { } left
                ? TimeSpan.FromTicks(Math.Max(0, left.Ticks))
                : null,
        };

    /// <summary>A bound that a gain's own cost refutes is none.</summary>
    private double Bound => bounds.Where(bound => !IsRefuted(bound)).Max();

    private bool IsSolved => best is not null && best.Cost - Bound <= ClosedGap * best.Cost;

    private bool MayRelax => Relaxation.Size(plant) <= MostUnknowns;

    public DesignResult Run()
    {
        if (plant.LooksContinuous)
        {
            notes.Add(
                "There is no sample_time, so A is taken as discrete, though its poles look like those of a continuous "
                    + "plant. If it is one, give sample_time."
            );
        }

        var descent = new Descent(plant, IsInterrupted);
        var riccati = Riccati.Of(plant);
        bounds.Add((1 - RiccatiRounding) * Dense.Dot(riccati.P, plant.Disturbance));
        Matrix<double> central = descent.Admissible(riccati.Feedback * plant.C.PseudoInverse());
        Consider(central);
        if (best is null && Certificate() is { } proof)
        {
            return new DesignResult(plant, DesignStatus.Impossible, loop: null) { Notes = [proof, .. notes] };
        }

        Matrix<double>[] recovered = IsSolved ? [] : [.. Relax(riccati).Select(descent.Admissible)];
        double?[] recoveredCosts = Array.ConvertAll(recovered, Consider);
        Matrix<double>[] starts = [.. recovered, central, 0 * central];
        foreach (Matrix<double> start in starts.Where(start => !IsSolved && Consider(start) is not null))
        {
            Consider(descent.Polish(start));
        }

        foreach (Matrix<double> start in starts.TakeWhile(_ => best is null))
        {
            if (descent.Stabilise(start) is { } stable) Consider(descent.Polish(stable));
        }

        if (bounds.Exists(IsRefuted)) notes.Add("A bound was above the gain's cost, from rounding, and is left out.");
        if (IsInterrupted()) notes.Add("The design was cut short, so the gain and the bound may be poorer.");
        return new DesignResult(plant, best is null ? DesignStatus.NotFound : DesignStatus.Stabilizing, best)
        {
            LowerBound = Bound,
            DirectCost = recoveredCosts.ElementAtOrDefault(0),
            IndirectCost = recoveredCosts.ElementAtOrDefault(1),
            Notes = notes,
        };
    }

    private bool IsRefuted(double bound) => bound > best?.Cost;

    private bool IsInterrupted() => cancellationToken.IsCancellationRequested || Remaining.TimeLimit == TimeSpan.Zero;

    private string? Certificate() =>
        Impossibility.FixedPole(plant)
        ?? (MayRelax ? Impossibility.GainTooSmall(plant, Remaining, cancellationToken) : null);

    /// <summary>Keeps a gain if it is the best so far. Returns its cost, or null if it is not stabilizing.</summary>
    private double? Consider(Matrix<double> gain)
    {
        if (ClosedLoop.Of(plant, gain) is not { } loop) return null;
        if (best is null || loop.Cost < best.Cost) best = loop;
        return loop.Cost;
    }

    /// <summary>Raises the bound, and returns the gains of the direct and the indirect recovery.</summary>
    private Matrix<double>[] Relax(Riccati riccati)
    {
        if (!MayRelax)
        {
            notes.Add("The plant is too large for the relaxation. The bound is that of the best unstructured gain.");
            return [];
        }

        var relaxation = new Relaxation(plant, riccati.P);
        if (relaxation.Solve(Remaining, cancellationToken) is not var (relaxed, direct, g)) return [];
        if (relaxed is { } bound) bounds.Add(bound);
        else notes.Add("The relaxation was not solved. The bound is that of the best unstructured gain.");
        return IsInterrupted() ? [direct] : [direct, relaxation.Recover(g, Remaining, cancellationToken)];
    }
}
