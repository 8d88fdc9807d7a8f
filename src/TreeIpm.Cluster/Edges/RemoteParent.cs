using TreeIpm.Agents;
using TreeIpm.Cluster.Mail;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Edges;

/// <summary>The lower end of a cut edge: to a child, a parent that is in another process. The subtree below reads its copy of the orders.</summary>
internal sealed class RemoteParent(int edge, int separator, Action<EnvelopeWriter> send) : ILink
{
    private readonly Down answer = new(separator) { Broadcast = new Broadcast() };

    /// <summary>Why this process wishes to stop, if it does.</summary>
    public SolveStatus? Halt { get; set; }

    /// <summary>The parent's answer, from a letter that has been read as far as the edge.</summary>
    public Down Read(EnvelopeReader envelope)
    {
        Broadcast broadcast = answer.Broadcast;
        (broadcast.Ending, broadcast.Next, broadcast.Parameters) = (PassWire.Of(envelope.Get<byte>()), PassWire.Of(envelope.Get<byte>()), envelope.Get<StepParameters>());
        if (PassWire.HasValues(broadcast)) envelope.Raw<double>(separator).CopyTo(answer.Values);
        return envelope.AtEnd ? answer : throw new InvalidDataException("An answer is longer than its separator.");
    }

    public void Post(Message message)
    {
        (Up report, Broadcast broadcast) = ((Up)message, answer.Broadcast);
        EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.Up, checked((int)PassWire.UpBytes(broadcast, separator)))
            .Put(edge).Put(PassWire.Code(broadcast.Next)).Put((byte)((int?)Halt + 1 ?? 0)).Put(report.Reduction);
        if (PassWire.HasVector(broadcast)) envelope.Raw<double>(report.Vector.Column(0));
        if (PassWire.HasMatrix(broadcast))
        {
            envelope.Raw<double>(report.DiagonalMagnitude.Column(0));
            for (int j = 0; j < separator; j++) envelope.Raw<double>(report.Matrix.Column(j, j));
        }

        send(envelope);
    }
}
