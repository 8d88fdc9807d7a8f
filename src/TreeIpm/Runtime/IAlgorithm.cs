namespace TreeIpm.Runtime;

/// <summary>A method's nodes as the runtime needs them, to run them in this process or on workers.</summary>
internal interface IAlgorithm<TMessage>
    where TMessage : class
{
    /// <summary>By this name a worker finds how to read the nodes.</summary>
    string Name { get; }

    Topology Topology { get; }

    /// <summary>The predicted time of an iteration on one thread.</summary>
    double Nanoseconds { get; }

    /// <summary>The predicted memory of all the nodes.</summary>
    double Bytes { get; }

    /// <summary>Roughly how many numbers a checkpoint holds.</summary>
    double StateSize { get; }

    INode<TMessage>[] CreateNodes(int threads);

    /// <summary>Writes one node's data for a worker, without making the node. It serves one thread.</summary>
    Action<int, EnvelopeWriter> CreateNodeWriter();

    /// <summary>The driver's end of one of its edges.</summary>
    IEdgeWire<TMessage> CreateDriverWire(int edge);

    /// <summary>Gives the nodes to workers.</summary>
    /// <param name="shares">Each worker's share of the work and memory. They add up to 1.</param>
    Placement Place(IReadOnlyList<double> shares);

    /// <summary>
    /// The messages and bytes that cross an edge, both ways, in the round that a message of the driver begins.
    /// </summary>
    (int Messages, long Bytes) Traffic(TMessage opening, int edge);
}

/// <summary>
/// A method's main loop. In each round it sends one message to its neighbours, and gets a reply from each. Nodes must
/// be at rest when all have replied. The same replies must lead a fresh driver to the same messages.
/// </summary>
internal interface IDriver<TMessage>
    where TMessage : class
{
    /// <summary>The message that begins the next round, or null to end. At first there are no replies.</summary>
    TMessage? Next(ReadOnlySpan<TMessage> replies);

    /// <summary>
    /// If a checkpoint may be taken before these replies go to <see cref="Next"/>, the message that makes restored
    /// nodes give them again. Otherwise null.
    /// </summary>
    TMessage? Resumption(ReadOnlySpan<TMessage> replies);
}

/// <summary>Which worker runs each node.</summary>
/// <param name="Workers">The workers that get any nodes.</param>
/// <param name="Owners">Each node's worker, by its place in <paramref name="Workers"/>.</param>
/// <param name="IsUrgent">The nodes that other processes wait for.</param>
internal sealed record Placement(int[] Workers, int[] Owners, bool[] IsUrgent);
