namespace TreeIpm.Cluster.Mail;

/// <summary>When a silent process counts as lost: after four tries, which is 23 seconds at most.</summary>
internal static class Timeouts
{
    public const int Attempts = 4;

    public static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(1), Answer = TimeSpan.FromSeconds(5), Pause = TimeSpan.FromSeconds(0.5);

    public static string Cause(Exception exception) => exception is TimeoutException ? "it stopped answering" : "its connection broke";
}
