namespace TreeIpm;

/// <summary>
/// A solve across processes can't start or go on: a worker or a party was refused or lost. The message names it, and
/// the cause.
/// </summary>
public sealed class ClusterException : Exception
{
    /// <summary>For packages that provide workers or link parties.</summary>
    public ClusterException(string message, Exception? cause = null)
        : base(message, cause) { }
}
