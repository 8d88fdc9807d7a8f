namespace TreeIpm;

/// <summary>A problem needs more memory than is allowed. It is thrown before that memory is taken.</summary>
public sealed class MemoryLimitException : Exception
{
    private const double Gigabyte = 1e9;

    /// <summary>A refusal of so many bytes under a limit.</summary>
    public MemoryLimitException(double needed, double limit)
        : this(needed, limit, reason: null) { }

    internal MemoryLimitException(double needed, double limit, string? reason)
        : base(
            FormattableString.Invariant(
                $"The problem needs about {needed / Gigabyte:G3} GB, and the limit is {limit / Gigabyte:G3} GB.{reason}"
            )
        )
    {
        NeededBytes = needed;
        LimitBytes = limit;
    }

    /// <summary>The predicted memory.</summary>
    public double NeededBytes { get; }

    /// <summary>The limit that it passes.</summary>
    public double LimitBytes { get; }
}
