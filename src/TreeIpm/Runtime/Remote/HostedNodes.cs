using TreeIpm.Hosting;

namespace TreeIpm.Runtime;

/// <summary>A worker's place in an attempt.</summary>
/// <param name="Links">The ways to the other workers and the coordinator.</param>
/// <param name="Self">Its own number among them.</param>
/// <param name="Coordinator">The coordinator's.</param>
/// <param name="NodeCount">How many nodes it gets.</param>
/// <param name="Scheduler">Its threads.</param>
internal sealed record WorkerContext(IPeerLinks Links, int Self, int Coordinator, int NodeCount, Scheduler Scheduler);

/// <summary>A worker's nodes, whatever their messages.</summary>
internal interface IHostedNodes
{
    void Load(EnvelopeReader batch);

    /// <summary>Hands a message from another process to its actor.</summary>
    void Deliver(EnvelopeReader envelope);

    /// <summary>Sends the coordinator every node's answer to a query, or with none, its state.</summary>
    Task AnswerAsync(byte? query);
}

/// <summary>A worker's actors, linked as in one process, and its ends of the cut edges.</summary>
/// <param name="context">The worker's place.</param>
/// <param name="readNode">Reads what <see cref="IAlgorithm{TMessage}.CreateNodeWriter"/> wrote.</param>
internal sealed class HostedNodes<TMessage>(WorkerContext context, Func<EnvelopeReader, INode<TMessage>> readNode)
    : IHostedNodes
    where TMessage : class
{
    private readonly List<INode<TMessage>> nodes = [];
    private readonly Dictionary<int, (RemoteEdge<TMessage> End, ILink<TMessage> LinkTo)> cutEdges = [];

    /// <summary>Edges within this worker, of which only one end has come so far.</summary>
    private readonly Dictionary<int, (Actor<TMessage> Actor, int Port)> unpairedEdges = [];

    public void Load(EnvelopeReader batch)
    {
        while (!batch.AtEnd)
        {
            INode<TMessage> node = readNode(batch);
            if (batch.List<byte>() is { Length: > 0 } state) node.Restore(state);
            bool urgent = batch.Get<bool>();
            int[] edges = batch.List<int>();
            var actor = new Actor<TMessage>(node, edges.Length, context.Scheduler) { IsUrgent = urgent };
            for (int port = 0; port < edges.Length; port++)
            {
                Attach(actor, port, edges[port], peer: batch.Get<int>());
            }

            nodes.Add(node);
        }

        if (nodes.Count == context.NodeCount)
        {
            Send(context.Coordinator, new EnvelopeWriter(EnvelopeKind.Loaded));
        }
    }

    public void Deliver(EnvelopeReader envelope)
    {
        (RemoteEdge<TMessage> end, ILink<TMessage> inlet) = cutEdges[envelope.Get<int>()];
        inlet.Post(end.Read(envelope));
    }

    public async Task AnswerAsync(byte? query)
    {
        for (int next = 0; next < nodes.Count;)
        {
            var batch = new EnvelopeWriter(EnvelopeKind.Answers);
            for (; next < nodes.Count && !batch.IsFullBatch; next++)
            {
                if (query is { } code) nodes[next].Answer(code, batch);
                else batch.List<byte>(nodes[next].Save());
            }

            await context.Links.DrainAsync(context.Coordinator).ConfigureAwait(false);
            Send(context.Coordinator, batch);
        }
    }

    private void Attach(Actor<TMessage> actor, int port, int edge, int peer)
    {
        if (peer != context.Self)
        {
            var end = new RemoteEdge<TMessage>(edge, actor.Node.CreateWire(port), envelope => Send(peer, envelope));
            actor.Links[port] = end;
            cutEdges[edge] = (end, actor.LinkTo(port));
        }
        else if (unpairedEdges.Remove(edge, out (Actor<TMessage> Actor, int Port) other))
        {
            actor.Connect(port, other.Actor, other.Port);
        }
        else
        {
            unpairedEdges[edge] = (actor, port);
        }
    }

    private void Send(int peer, EnvelopeWriter envelope) => context.Links.Send(peer, envelope.Content.Span);
}
