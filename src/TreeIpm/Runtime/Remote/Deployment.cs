using TreeIpm.Hosting;

namespace TreeIpm.Runtime;

/// <summary>A worker can't go on with an attempt. The message is the cause.</summary>
internal sealed class WorkerLostException(int peer, string cause) : Exception(cause)
{
    public int Peer => peer;
}

/// <summary>
/// The coordinator's side of one attempt on workers. Any wait may throw <see cref="WorkerLostException"/>.
/// </summary>
internal sealed class Deployment<TMessage> : IPeerListener, IDisposable
    where TMessage : class
{
    private readonly IAlgorithm<TMessage> algorithm;
    private readonly Topology topology;
    private readonly Placement placement;
    private readonly Inbox inbox;
    private readonly IPeerLinks links;

    public Deployment(IAlgorithm<TMessage> algorithm, Placement placement, IWorkerLease lease)
    {
        this.algorithm = algorithm;
        this.placement = placement;
        topology = algorithm.Topology;
        CutEdges = [.. Enumerable.Range(0, topology.EdgeCount).Where(IsCut)];
        inbox = new Inbox(WorkerCount);
        links = lease.Connect(placement.Workers, this);
        Edges = new DriverEdges<TMessage>(algorithm, (edge, envelope) => Send(PeerBelow(edge), envelope));
    }

    public DriverEdges<TMessage> Edges { get; }

    /// <summary>The edges between two workers.</summary>
    public int[] CutEdges { get; }

    private int WorkerCount => placement.Workers.Length;

    /// <summary>Gives each worker its own nodes and no others, each in a saved state if there is one.</summary>
    public void Load(byte[][]? states, Func<int, int> threadsOf)
    {
        IndexLists owned = IndexLists.Group(placement.Owners, WorkerCount);
        for (int peer = 0; peer < WorkerCount; peer++)
        {
            Send(
                peer,
                new EnvelopeWriter(EnvelopeKind.Open)
                    .List<char>(algorithm.Name)
                    .Put(threadsOf(peer))
                    .Put(owned.Length(peer))
            );
        }

        // Batches go round the workers, so that all of them load at once.
        Action<int, EnvelopeWriter> writeData = algorithm.CreateNodeWriter();
        int[] sent = new int[WorkerCount];
        while (sent.Sum() < topology.NodeCount && inbox.Fault is null)
        {
            for (int peer = 0; peer < WorkerCount; peer++)
            {
                if (sent[peer] == owned.Length(peer)) continue;
                var batch = new EnvelopeWriter(EnvelopeKind.Load);
                for (; sent[peer] < owned.Length(peer) && !batch.IsFullBatch; sent[peer]++)
                {
                    int node = owned[peer][sent[peer]];
                    writeData(node, batch);
                    WritePlace(node, batch.List<byte>(states?[node]));
                }

                links.DrainAsync(peer).GetAwaiter().GetResult();
                Send(peer, batch);
            }
        }

        for (int peer = 0; peer < WorkerCount; peer++) inbox.Take(peer).Expect(EnvelopeKind.Loaded);
    }

    /// <summary>Waits for the end of a round, and returns the envelopes of its replies.</summary>
    /// <exception cref="BudgetExpiredException">The round was abandoned, and the workers have halted.</exception>
    public byte[][] AwaitReplies()
    {
        try
        {
            return Array.ConvertAll(Edges.Numbers, edge =>
                inbox.TakeUnlessOverdue(PeerBelow(edge)).Expect(EnvelopeKind.Message).Bytes
            );
        }
        catch (BudgetExpiredException)
        {
            Halt();
            throw;
        }
    }

    /// <summary>Gives every node's answer to a query, in the nodes' order.</summary>
    public void Query(byte code, Action<int, EnvelopeReader> take) =>
        Ask(new EnvelopeWriter(EnvelopeKind.Query).Put(code), take);

    public byte[][] Save()
    {
        byte[][] states = new byte[topology.NodeCount][];
        Ask(new EnvelopeWriter(EnvelopeKind.Save), (node, answer) => states[node] = answer.List<byte>());
        return states;
    }

    public void Receive(int peer, byte[] message)
    {
        var envelope = new EnvelopeReader(message);
        if (envelope.Kind == EnvelopeKind.Failed) Lose(envelope.Get<int>(), envelope.Text());
        else inbox.Put(peer, envelope);
    }

    public void Lose(int peer, string cause) => inbox.Fail(new WorkerLostException(peer, cause));

    public void Dispose() => links.Dispose();

    private void WritePlace(int node, EnvelopeWriter batch)
    {
        ReadOnlySpan<int> edges = topology.EdgesOf(node);
        batch.Put(placement.IsUrgent[node]).List(edges);
        foreach (int edge in edges) batch.Put(PeerOf(topology.Across(edge, node)));
    }

    private void Ask(EnvelopeWriter question, Action<int, EnvelopeReader> take)
    {
        for (int peer = 0; peer < WorkerCount; peer++) Send(peer, question);
        var batches = new EnvelopeReader?[WorkerCount];
        foreach ((int node, int peer) in placement.Owners.Index())
        {
            if (batches[peer] is not { AtEnd: false })
            {
                batches[peer] = inbox.Take(peer).Expect(EnvelopeKind.Answers);
            }

            take(node, batches[peer]!);
        }
    }

    /// <summary>Stops the workers in the middle of a round. Replies that were on their way are dropped.</summary>
    private void Halt()
    {
        for (int peer = 0; peer < WorkerCount; peer++)
        {
            Send(peer, new EnvelopeWriter(EnvelopeKind.Halt));
        }

        for (int peer = 0; peer < WorkerCount;)
        {
            if (inbox.Take(peer).Kind == EnvelopeKind.Halted) peer++;
        }
    }

    private void Send(int peer, EnvelopeWriter envelope) => links.Send(peer, envelope.Content.Span);

    private int PeerOf(int node) => node == topology.Driver ? WorkerCount : placement.Owners[node];

    private int PeerBelow(int driverEdge) => PeerOf(topology.Across(driverEdge, topology.Driver));

    private bool IsCut(int edge)
    {
        (int first, int second) = topology.EndsOf(edge);
        return Math.Max(first, second) != topology.Driver && PeerOf(first) != PeerOf(second);
    }
}
