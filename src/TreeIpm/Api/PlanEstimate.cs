namespace TreeIpm;

/// <summary>What a method would take on a planned problem.</summary>
public sealed class PlanEstimate
{
    internal PlanEstimate(double iterationSeconds, double bytes, bool isRough)
    {
        IterationSeconds = iterationSeconds;
        Bytes = bytes;
        IsRough = isRough;
    }

    /// <inheritdoc cref="Plan.PredictedIterationSeconds"/>
    public double IterationSeconds { get; }

    /// <inheritdoc cref="Plan.PredictedBytes"/>
    public double Bytes { get; }

    /// <summary>Whether the method is so far behind that it was not planned in full.</summary>
    public bool IsRough { get; }
}
