namespace TreeIpm.Cluster.Links;

/// <summary>When a silent process counts as lost: after four tries, which is 23 seconds at most.</summary>
internal static class Timeouts
{
    public const int Attempts = 4;

    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(1);
    public static readonly TimeSpan Answer = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.5);

    // How often to look whether all have joined: a cluster's own list costs nothing to read, and the parties' registry
    // one call.
    public static readonly TimeSpan MembershipPoll = TimeSpan.FromMilliseconds(25);
    public static readonly TimeSpan RegistryPoll = TimeSpan.FromMilliseconds(50);

    public static string Cause(Exception exception) =>
        exception is TimeoutException ? "it stopped answering" : "its connection broke";
}
