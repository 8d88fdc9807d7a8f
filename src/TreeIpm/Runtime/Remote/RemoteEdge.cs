namespace TreeIpm.Runtime;

/// <summary>This process's end of an edge that leads to another. To an actor it is a link like any other.</summary>
/// <param name="edge">The edge's number, by which the other process finds its own end.</param>
/// <param name="wire">The messages' form.</param>
/// <param name="send">Sends to the other process.</param>
internal sealed class RemoteEdge<TMessage>(int edge, IEdgeWire<TMessage> wire, Action<EnvelopeWriter> send)
    : ILink<TMessage>
{
    public void Post(TMessage message)
    {
        EnvelopeWriter envelope = new EnvelopeWriter(EnvelopeKind.Message).Put(edge);
        wire.Write(message, envelope);
        send(envelope);
    }

    /// <summary>The message in an envelope that has been read as far as the edge's number.</summary>
    public TMessage Read(EnvelopeReader envelope)
    {
        TMessage message = wire.Read(envelope);
        return envelope.AtEnd ? message : throw new InvalidDataException("A message is longer than its edge allows.");
    }
}
