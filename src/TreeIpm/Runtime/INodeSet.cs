namespace TreeIpm.Runtime;

/// <summary>An algorithm's nodes, wherever they run.</summary>
internal interface INodeSet<TMessage> : IDisposable
    where TMessage : class
{
    /// <summary>Whether earlier rounds are being replayed to the driver.</summary>
    bool IsReplaying { get; }

    /// <summary>Runs rounds until a fresh driver ends them.</summary>
    /// <exception cref="BudgetExpiredException">
    /// A round was abandoned. The nodes are at rest, and may be read.
    /// </exception>
    void Run(IDriver<TMessage> driver);

    /// <summary>Puts a query to every node in turn, between rounds.</summary>
    void Read(IQuery<TMessage> query);

    /// <summary>
    /// Whether the nodes can be brought back after a fault, so that <see cref="Run"/> may be called again.
    /// </summary>
    bool TryRecover(Exception fault);
}

/// <summary>
/// Takes something from each node: from the node itself, or from its answer if it is in another process.
/// </summary>
internal interface IQuery<TMessage>
    where TMessage : class
{
    /// <summary>The argument for <see cref="INode{TMessage}.Answer"/>.</summary>
    byte Code { get; }

    void Take(int index, INode<TMessage> node);

    void Take(int index, EnvelopeReader answer);
}

internal static class NodeSet
{
    public static INodeSet<TMessage> Create<TMessage>(IAlgorithm<TMessage> algorithm, AgentHost? host, int threads)
        where TMessage : class
    {
        if (host is not null) return new RemoteNodes<TMessage>(algorithm, host, threads);
        int useful = Scheduler.UsefulThreads(threads, algorithm.Nanoseconds);
        return new LocalNodes<TMessage>(algorithm.Topology, algorithm.CreateNodes(threads), useful);
    }
}
