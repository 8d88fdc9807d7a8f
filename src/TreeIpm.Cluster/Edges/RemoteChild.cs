using TreeIpm.Agents;
using TreeIpm.Cluster.Mail;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Edges;

/// <summary>The upper end of a cut edge: to a parent, a child that is in another process.</summary>
/// <param name="edge">The edge's number.</param>
/// <param name="child">Which of the parent's children it is.</param>
/// <param name="separator">The number of unknowns that they share.</param>
/// <param name="send">Sends to the child's process.</param>
internal sealed class RemoteChild(int edge, int child, int separator, Action<EnvelopeWriter> send) : ILink
{
    private readonly Up report = PassWire.Room(child, separator);
    private Broadcast? awaited;

    /// <summary>Why the child's process has asked to stop, if it has.</summary>
    public SolveStatus? Halt { get; private set; }

    public void Post(Message message)
    {
        var down = (Down)message;
        Broadcast broadcast = awaited = down.Broadcast;
        EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.Down, (int)PassWire.DownBytes(broadcast, separator))
            .Put(edge).Put(PassWire.Code(broadcast.Ending)).Put(PassWire.Code(broadcast.Next)).Put(broadcast.Parameters);
        send(PassWire.HasValues(broadcast) ? envelope.Raw<double>(down.Values) : envelope);
    }

    /// <summary>The child's report, from a letter that has been read as far as the edge.</summary>
    public Up Read(EnvelopeReader envelope)
    {
        Broadcast? broadcast = Interlocked.Exchange(ref awaited, null);
        if (broadcast is null || envelope.Get<byte>() != PassWire.Code(broadcast.Next)) throw new InvalidDataException("A report is not of the pass that is under way.");
        Halt = envelope.Get<byte>() is > 0 and byte halt ? (SolveStatus)(halt - 1) : null;
        report.Reduction = envelope.Get<Reduction>();
        if (PassWire.HasVector(broadcast)) envelope.Raw<double>(separator).CopyTo(report.Vector.Column(0));
        if (PassWire.HasMatrix(broadcast))
        {
            envelope.Raw<double>(separator).CopyTo(report.DiagonalMagnitude.Column(0));
            for (int j = 0; j < separator; j++) envelope.Raw<double>(separator - j).CopyTo(report.Matrix.Column(j, j));
        }

        return envelope.AtEnd ? report : throw new InvalidDataException("A report is longer than its separator.");
    }
}
