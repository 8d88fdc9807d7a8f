namespace TreeIpm.Runtime;

/// <summary>The driver's ends of its edges, when its neighbours are in other processes.</summary>
internal sealed class DriverEdges<TMessage>
    where TMessage : class
{
    private readonly RemoteEdge<TMessage>[] ends;

    /// <param name="algorithm">The algorithm.</param>
    /// <param name="send">Is given an edge and what is to go along it.</param>
    public DriverEdges(IAlgorithm<TMessage> algorithm, Action<int, EnvelopeWriter> send)
    {
        Numbers = algorithm.Topology.EdgesOf(algorithm.Topology.Driver).ToArray();
        ends = Array.ConvertAll(Numbers, edge => new RemoteEdge<TMessage>(
            edge,
            algorithm.CreateDriverWire(edge),
            envelope => send(edge, envelope)
        ));
    }

    /// <summary>The edges, ascending.</summary>
    public int[] Numbers { get; }

    public void Send(TMessage opening)
    {
        foreach (RemoteEdge<TMessage> end in ends) end.Post(opening);
    }

    /// <summary>The replies port by port, from their envelopes in any order.</summary>
    public TMessage[] Read(byte[][] envelopes)
    {
        var replies = new TMessage[ends.Length];
        foreach (byte[] bytes in envelopes)
        {
            var envelope = new EnvelopeReader(bytes);
            int port = Array.BinarySearch(Numbers, envelope.Get<int>());
            replies[port] = ends[port].Read(envelope);
        }

        return replies;
    }
}
