namespace TreeIpm.Power;

/// <summary>The optimal power flow of a case with an outage.</summary>
public sealed class OutageResult
{
    internal OutageResult(Outage outage) => Outage = outage;

    /// <summary>What is out.</summary>
    public Outage Outage { get; }

    /// <summary>False if a time limit or a cancellation came first. What is given still holds.</summary>
    public bool IsFinished { get; internal init; }

    /// <summary>Whether the outage cuts an island in two or more.</summary>
    public bool SplitsGrid { get; internal init; }

    /// <summary>Whether it is proved that there is no dispatch.</summary>
    public bool IsInfeasible { get; internal init; }

    /// <summary>
    /// The cost an hour of a point that meets the AC equations and all limits, or null if none was found.
    /// </summary>
    public double? Cost { get; internal init; }

    /// <inheritdoc cref="PowerFlowResult.LowerBound"/>
    public double? LowerBound { get; internal init; }

    /// <summary>With no such point, what would allow one. It keeps no <see cref="Shortfall.Point"/>.</summary>
    public Shortfall? Shortfall { get; internal init; }
}
