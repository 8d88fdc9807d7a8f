namespace TreeIpm.Runtime;

internal static class ActorGraph
{
    /// <summary>
    /// An actor for each node, linked along the edges. Ports that lead to the driver are left to the caller.
    /// </summary>
    public static Actor<TMessage>[] Connect<TMessage>(Topology topology, INode<TMessage>[] nodes, Scheduler scheduler)
        where TMessage : class
    {
        var actors = new Actor<TMessage>[nodes.Length];
        for (int node = 0; node < nodes.Length; node++)
        {
            actors[node] = new Actor<TMessage>(nodes[node], topology.EdgesOf(node).Length, scheduler);
        }

        for (int edge = 0; edge < topology.EdgeCount; edge++)
        {
            (int first, int second) = topology.EndsOf(edge);
            if (first == topology.Driver || second == topology.Driver) continue;
            actors[first].Connect(topology.PortOf(edge, first), actors[second], topology.PortOf(edge, second));
        }

        return actors;
    }
}
