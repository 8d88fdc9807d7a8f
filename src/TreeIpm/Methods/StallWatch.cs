using static TreeIpm.Methods.TerminationCriteria;

namespace TreeIpm.Methods;

/// <summary>An iterate's measures, as far as they show progress.</summary>
/// <param name="Error">Its worst error.</param>
/// <param name="IsNear">Whether some iterate has been near-optimal.</param>
/// <param name="PrimalRay">The relative residual of x as a ray.</param>
/// <param name="DualRay">That of y and s.</param>
internal readonly record struct Advance(double Error, bool IsNear, double PrimalRay, double DualRay);

/// <summary>Tells from the record lows of a solve's measures when it has stalled.</summary>
internal sealed class StallWatch(double tolerance)
{
    /// <summary>
    /// Iterations without progress before a near-optimal solve has stalled. Any other gets twice as many.
    /// </summary>
    private const int StallIterations = 6;

    // A splitting method stalls after max(LeastSplittingStallLength, k) iterations without progress, where k is its
    // last with progress. Once it is near-optimal, it stalls after NearStallShare of that.
    public const int LeastSplittingStallLength = 3000;
    private const double NearStallShare = 0.25;

    /// <summary>After a near-optimal iterate, only a ray with a smaller residual than this is followed.</summary>
    private const double ClearRay = 0.1;

    private RecordLow errorLow = new(double.MaxValue);
    private RecordLow muLow = new(double.MaxValue);
    private RecordLow primalErrorLow = new(double.MaxValue);
    private RecordLow dualErrorLow = new(double.MaxValue);
    private RecordLow gapLow = new(1);
    private RecordLow dualRayLow = new(1);
    private RecordLow primalRayLow = new(1);
    private int idleIterations;
    private int lastGain;

    /// <summary>
    /// For an interior-point method. Far from an answer the worst error can stagnate for long, so there a fall in any
    /// measure counts.
    /// </summary>
    /// <param name="report">The iterate.</param>
    /// <param name="advance">Its further measures.</param>
    /// <param name="mu">Its μ, or null once the gap is negligible.</param>
    public bool HasStalled(in IterationReport report, in Advance advance, double? mu)
    {
        bool gains = errorLow.TryLower(advance.Error);
        gains |= advance.Error < CloseFactor * NearTolerance && gapLow.TryLower(Math.Max(report.Gap, tolerance));
        bool moves = muLow.TryLower(mu ?? double.MaxValue);
        moves |= primalErrorLow.TryLower(Math.Max(report.PrimalError, tolerance));
        moves |= dualErrorLow.TryLower(Math.Max(report.DualError, tolerance));
        gains |= moves && mu is not null && !advance.IsNear;
        gains |= NearsRay(advance) && (!advance.IsNear || Math.Min(advance.PrimalRay, advance.DualRay) < ClearRay);
        if (gains) idleIterations = 0;
        else if (report.PrimalStep > 0) idleIterations++;
        return idleIterations >= (advance.IsNear ? 1 : 2) * StallIterations;
    }

    /// <summary>For a splitting method, which reports only some of its iterations.</summary>
    public bool HasStalledSplitting(int iterations, in Advance advance, int leastLength)
    {
        bool gains = errorLow.TryLower(advance.Error);
        gains |= !advance.IsNear && NearsRay(advance);
        if (gains) lastGain = iterations;
        double stallShare = advance.IsNear ? NearStallShare : 1;
        return iterations - lastGain > stallShare * Math.Max(leastLength, lastGain);
    }

    private bool NearsRay(in Advance advance) =>
        dualRayLow.TryLower(advance.DualRay) | primalRayLow.TryLower(advance.PrimalRay);

    /// <summary>The least value of a measure so far. Only a fall below ClearFall times that replaces it.</summary>
    private struct RecordLow(double record)
    {
        private const double ClearFall = 0.9;

        public bool TryLower(double value)
        {
            if (!(value < ClearFall * record)) return false;
            record = value;
            return true;
        }
    }
}
