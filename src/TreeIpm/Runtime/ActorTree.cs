using TreeIpm.Agents;

namespace TreeIpm.Runtime;

/// <summary>A solve's actors in one process, joined along the edges of the tree, with the steering above the root.</summary>
internal sealed class ActorTree : ILink, IAgents
{
    private readonly Actor[] actors;
    private readonly Scheduler workers;
    private readonly Down answer = new(0);
    private PredictorCorrector? method;

    /// <param name="layouts">The agents, in postorder.</param>
    /// <param name="parents">Their parents.</param>
    /// <param name="threads">The number of workers.</param>
    /// <param name="wrap">Is given the sender, the receiver and the link for each direction of each edge, and may replace the link.</param>
    public ActorTree(AgentLayout[] layouts, int[] parents, int threads, Func<int, int, ILink, ILink>? wrap = null)
    {
        actors = Join(layouts, parents, workers = new Scheduler(threads), wrap);
        actors[^1].Parent = this;
    }

    /// <summary>Actors joined as for the constructor, with nothing above the root.</summary>
    public static Actor[] Join(AgentLayout[] layouts, int[] parents, Scheduler workers, Func<int, int, ILink, ILink>? wrap = null)
    {
        var actors = new Actor[layouts.Length];
        int[] places = new int[actors.Length], counts = new int[actors.Length];
        for (int a = 0; a < actors.Length; a++) actors[a] = new Actor(layouts[a], places[a] = parents[a] < 0 ? 0 : counts[parents[a]]++, workers);
        for (int a = 0; a < actors.Length - 1; a++)
        {
            int parent = parents[a];
            actors[a].Parent = wrap?.Invoke(a, parent, actors[parent]) ?? actors[parent];
            actors[parent].Children[places[a]] = wrap?.Invoke(parent, a, actors[a]) ?? actors[a];
        }

        return actors;
    }

    /// <summary>An agent's state. It may be read only between passes.</summary>
    public Agent this[int agent] => actors[agent].Agent!;

    public bool IsReplaying => false;

    public void ReadValues(Action<int, ReadOnlySpan<double>> take)
    {
        for (int a = 0; a < actors.Length; a++) take(a, this[a].Values[..this[a].Layout.Eliminated]);
    }

    public void ReadPoints(bool best, Action<int, AgentPoint> take)
    {
        for (int a = 0; a < actors.Length; a++) take(a, AgentPoint.Of(this[a], best));
    }

    public bool Survives(Exception fault) => false;

    public void Dispose()
    {
    }

    public void Run(PredictorCorrector method)
    {
        (this.method, answer.Broadcast) = (method, method.Broadcast);
        method.Advance(default);
        actors[^1].Post(answer);
        workers.Run();
    }

    /// <summary>Takes the root's report, and answers it.</summary>
    public void Post(Message message)
    {
        if (method!.Advance(((Up)message).Reduction)) actors[^1].Post(answer);
        else workers.Stop();
    }
}
