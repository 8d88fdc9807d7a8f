namespace TreeIpm.Cluster.Workers;

/// <summary>
/// The passes' messages between processes, over all the solves of a pool. Orleans's own headers are not counted.
/// </summary>
internal sealed class Traffic
{
    private readonly Lock gate = new();

    /// <summary>The most in any solve.</summary>
    public int CutEdges { get; private set; }

    public long Messages { get; private set; }

    public long Bytes { get; private set; }

    public void Count(int cutEdges, int messages, long bytes)
    {
        lock (gate)
        {
            CutEdges = Math.Max(CutEdges, cutEdges);
            Messages = Messages + messages;
            Bytes = Bytes + bytes;
        }
    }
}
