using System.Threading.Channels;
using TreeIpm.Agents;
using TreeIpm.Kernels;

namespace TreeIpm.Runtime;

/// <summary>One direction of an edge of the tree. The message is the sender's, and stays as it is until it is answered.</summary>
internal interface ILink
{
    void Post(Message message);
}

/// <summary>
/// An agent behind a mailbox. It knows only the links to its parent and children, and runs on a worker whenever all the
/// messages that it waits for have come.
/// </summary>
internal sealed class Actor(AgentLayout layout, int child, Scheduler workers) : ILink
{
    private const int CachedFront = 64;
    private static readonly UnboundedChannelOptions OneReader = new() { SingleReader = true };
    private readonly Channel<Message> mailbox = Channel.CreateUnbounded<Message>(OneReader);
    private readonly Up[] reports = new Up[layout.ChildPlaces.Length];
    private readonly Down[] answers = new Down[layout.ChildPlaces.Length];
    private int awaited = 1;
    private Stage stage;
    private bool begun;

    private enum Stage : byte
    {
        AwaitingOrders,
        Working,
        Gathering,
    }

    public ILink? Parent { get; set; }

    public ILink[] Children { get; } = new ILink[layout.ChildPlaces.Length];

    /// <summary>Whether part of its subtree is in another process. The orders must then get there before any work is done here.</summary>
    public bool LeadsAbroad { get; set; }

    /// <summary>Made by the first message, on a worker, so that agents are set up side by side.</summary>
    public Agent? Agent { get; private set; }

    /// <summary>Is given the agent when it is made, to put it in an earlier state.</summary>
    public Action<Agent>? Restore { get; set; }

    public void Post(Message message)
    {
        mailbox.Writer.TryWrite(message);
        if (Interlocked.Decrement(ref awaited) == 0) workers.Schedule(this, LeadsAbroad);
    }

    public void Run(Storage storage)
    {
        Agent agent = Agent ?? Make(storage);
        if (stage == Stage.AwaitingOrders && mailbox.Reader.TryRead(out Message? answer))
        {
            Relay(agent, (Down)answer);
            if (LeadsAbroad)
            {
                workers.Schedule(this, first: false);
                return;
            }
        }

        if (stage == Stage.Working && !Work(agent)) return;
        while (mailbox.Reader.TryRead(out Message? message)) reports[((Up)message).Child] = (Up)message;
        Pass pass = agent.Broadcast.Next!;
        if (!begun) pass.Begin(agent);
        foreach (Up report in reports) pass.Add(agent, report);
        pass.Conclude(agent);
        (stage, awaited) = (Stage.AwaitingOrders, 1);
        Parent!.Post(agent.Report);
    }

    private Agent Make(Storage storage)
    {
        Agent = new Agent(layout, child, storage);
        Restore?.Invoke(Agent);
        Restore = null;
        return Agent;
    }

    /// <summary>Finishes one pass, and passes the orders for the next on to the children.</summary>
    private void Relay(Agent agent, Down answer)
    {
        Broadcast broadcast = agent.Broadcast = answer.Broadcast;
        ReadOnlySpan<double> solution = broadcast.Ending is null ? default : broadcast.Ending.Finish(agent, answer);

        // The agent's own work counts as one more message to wait for, and is done while the children do theirs.
        (stage, awaited) = (Stage.Working, Children.Length + 1);
        for (int k = Children.Length - 1; k >= 0; k--)
        {
            int[] places = layout.ChildPlaces[k];
            Down down = answers[k] ??= new Down(places.Length);
            for (int i = 0; i < places.Length && !solution.IsEmpty; i++) down.Values[i] = solution[places[i]];
            down.Broadcast = broadcast;
            Children[k].Post(down);
        }
    }

    /// <summary>Does what needs no report. Returns whether the children's reports are in already.</summary>
    private bool Work(Agent agent)
    {
        agent.Reduction = default;
        agent.WorkOnCones();

        // A large front filled now would leave the cache before the children report. So it waits, unless this thread would be idle.
        begun = agent.Broadcast.Next != Pass.Predictor || layout.Size < CachedFront || LeadsAbroad || Scheduler.HasNothingQueued;
        if (begun) agent.Broadcast.Next!.Begin(agent);
        stage = Stage.Gathering;
        return Interlocked.Decrement(ref awaited) == 0;
    }
}
