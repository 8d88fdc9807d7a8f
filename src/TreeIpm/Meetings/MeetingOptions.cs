using TreeIpm.Meetings;

namespace TreeIpm;

/// <summary>How an owner meets the others. A value out of range throws when it is set.</summary>
public sealed record MeetingOptions
{
    private const double LeastTimeout = 2;

    /// <summary>
    /// HOST:PORT to listen at, if that is not the owner's address in the agreement, as behind a forwarded port.
    /// </summary>
    public string? Listen
    {
        get;
        init => field = value is null || Addresses.Parse(value) is not null
            ? value
            : throw new ArgumentException($"The address must be HOST:PORT, not '{value}'.");
    }

    /// <summary>How long to wait for all owners to come. The default is five minutes.</summary>
    public TimeSpan Wait
    {
        get;
        init => field = value >= TimeSpan.Zero ? value : throw new ArgumentOutOfRangeException(nameof(Wait));
    } = TimeSpan.FromMinutes(5);

    /// <summary>
    /// How long a neighbour may be silent before it counts as lost: at least 2 s, and by default 20 s. A neighbour
    /// that is at work is not silent.
    /// </summary>
    public TimeSpan Timeout
    {
        get;
        init => field = value.TotalSeconds >= LeastTimeout
            ? value
            : throw new ArgumentOutOfRangeException(nameof(Timeout));
    } = TimeSpan.FromSeconds(20);

    /// <summary>Gets each message before it is sent, as a line of JSON. If it fails, nothing more is sent.</summary>
    public Stream? Transcript { get; init; }
}
