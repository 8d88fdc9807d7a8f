namespace TreeIpm.Runtime;

/// <summary>
/// An algorithm's nodes in this process. The driver runs on whichever thread brings it the last reply.
/// </summary>
internal sealed class LocalNodes<TMessage> : INodeSet<TMessage>
    where TMessage : class
{
    private readonly Topology topology;
    private readonly Scheduler scheduler;
    private readonly Actor<TMessage>[] actors;

    /// <summary>The links from the driver to its neighbours.</summary>
    private readonly ILink<TMessage>[] inlets;
    private readonly TMessage[] replies;
    private IDriver<TMessage>? driver;
    private int missingReplies;

    public LocalNodes(Topology topology, INode<TMessage>[] nodes, int threads)
    {
        this.topology = topology;
        scheduler = new Scheduler(threads);
        actors = ActorGraph.Connect(topology, nodes, scheduler);
        ReadOnlySpan<int> edges = topology.EdgesOf(topology.Driver);
        inlets = new ILink<TMessage>[edges.Length];
        replies = new TMessage[edges.Length];
        for (int k = 0; k < edges.Length; k++)
        {
            int node = topology.Across(edges[k], topology.Driver);
            int port = topology.PortOf(edges[k], node);
            inlets[k] = actors[node].LinkTo(port);
            actors[node].Links[port] = new ReplyLink(this, k);
        }
    }

    public bool IsReplaying => false;

    public INode<TMessage> this[int node] => actors[node].Node;

    /// <summary>
    /// Replaces each link between two nodes by what a function makes of its sender, its receiver and itself.
    /// </summary>
    public void WrapLinks(Func<int, int, ILink<TMessage>, ILink<TMessage>> wrap)
    {
        for (int node = 0; node < actors.Length; node++)
        {
            ILink<TMessage>[] links = actors[node].Links;
            for (int port = 0; port < links.Length; port++)
            {
                int neighbour = topology.Across(topology.EdgesOf(node)[port], node);
                if (neighbour != topology.Driver) links[port] = wrap(node, neighbour, links[port]);
            }
        }
    }

    public void Run(IDriver<TMessage> driver)
    {
        this.driver = driver;
        BeginRound([]);
        scheduler.Run();
    }

    public void Read(IQuery<TMessage> query)
    {
        for (int node = 0; node < actors.Length; node++) query.Take(node, this[node]);
    }

    public bool TryRecover(Exception fault) => false;

    public void Dispose() { }

    private void BeginRound(ReadOnlySpan<TMessage> lastReplies)
    {
        if (driver!.Next(lastReplies) is not { } opening)
        {
            scheduler.Stop();
            return;
        }

        missingReplies = inlets.Length;
        foreach (ILink<TMessage> inlet in inlets) inlet.Post(opening);
    }

    private void TakeReply(int port, TMessage reply)
    {
        replies[port] = reply;
        if (Interlocked.Decrement(ref missingReplies) == 0) BeginRound(replies);
    }

    private sealed class ReplyLink(LocalNodes<TMessage> nodes, int port) : ILink<TMessage>
    {
        public void Post(TMessage message) => nodes.TakeReply(port, message);
    }
}
