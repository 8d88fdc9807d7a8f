namespace TreeIpm.Runtime;

/// <summary>
/// One direction of an edge. The message stays the sender's, who must not change it while it may be read.
/// </summary>
internal interface ILink<in TMessage>
{
    void Post(TMessage message);
}

/// <summary>The unit of work of the scheduler.</summary>
internal abstract class Actor
{
    /// <summary>Whether another process waits for its output. It then runs before other actors.</summary>
    public bool IsUrgent { get; init; }

    public abstract void Run(Storage storage);
}

/// <summary>
/// A node behind a mailbox. It runs on one thread at a time, whenever all that the node waits for has come.
/// </summary>
internal sealed class Actor<TMessage> : Actor
    where TMessage : class
{
    private readonly Mailbox<TMessage> mailbox;
    private readonly Scheduler scheduler;

    public Actor(INode<TMessage> node, int ports, Scheduler scheduler)
    {
        this.scheduler = scheduler;
        Node = node;
        Links = new ILink<TMessage>[ports];
        mailbox = new Mailbox<TMessage>(ports);
        mailbox.HasOrAwaits(node.FirstWait);
    }

    public INode<TMessage> Node { get; }

    /// <summary>The outgoing link of each port.</summary>
    public ILink<TMessage>[] Links { get; }

    /// <summary>The incoming link of a port.</summary>
    public ILink<TMessage> LinkTo(int port) => new PortLink(this, port);

    /// <summary>Joins one of its ports to one of another actor's, both ways.</summary>
    public void Connect(int port, Actor<TMessage> other, int otherPort)
    {
        Links[port] = other.LinkTo(otherPort);
        other.Links[otherPort] = LinkTo(port);
    }

    public void Send(int port, TMessage message) => Links[port].Post(message);

    /// <summary>The oldest message on a port that the node has waited for.</summary>
    public TMessage Take(int port) => mailbox.Take(port);

    public override void Run(Storage storage)
    {
        Wait wait;
        do
        {
            wait = Node.Step(this, storage);
        } while (wait != Wait.Yield && mailbox.HasOrAwaits(wait));

        if (wait == Wait.Yield) scheduler.Schedule(this, urgent: false);
    }

    private void Receive(int port, TMessage message)
    {
        if (mailbox.Put(port, message)) scheduler.Schedule(this, IsUrgent);
    }

    private sealed class PortLink(Actor<TMessage> receiver, int port) : ILink<TMessage>
    {
        public void Post(TMessage message) => receiver.Receive(port, message);
    }
}
