namespace TreeIpm.Runtime;

/// <summary>
/// A method's state and code behind an actor. A node knows its neighbours only as ports, numbered in the order of its
/// edges.
/// </summary>
/// <typeparam name="TMessage">The method's messages.</typeparam>
internal interface INode<TMessage>
    where TMessage : class
{
    /// <summary>The messages that the first step needs.</summary>
    Wait FirstWait { get; }

    /// <summary>Takes the messages that it waited for, works, sends, and returns what to wait for next.</summary>
    /// <param name="actor">Its mailbox and its links.</param>
    /// <param name="storage">The running thread's lasting storage.</param>
    Wait Step(Actor<TMessage> actor, Storage storage);

    /// <summary>This node's end of an edge that leads to another process.</summary>
    IEdgeWire<TMessage> CreateWire(int port);

    /// <summary>Answers an <see cref="IQuery{TMessage}"/> from another process.</summary>
    void Answer(byte query, EnvelopeWriter envelope);

    /// <summary>The state that the node keeps from one round to the next.</summary>
    byte[] Save();

    /// <summary>Puts a node that has not yet run in a saved state.</summary>
    void Restore(byte[] state);
}

/// <summary>A range of ports, on each of which one message must come before a node's next step.</summary>
internal readonly record struct Wait(int FirstPort, int Count)
{
    /// <summary>No message, but the next step queues behind urgent actors.</summary>
    public static Wait Yield => new(-1, 0);

    public static Wait For(int port) => new(port, 1);

    public bool Includes(int port) => port >= FirstPort && port < FirstPort + Count;
}

/// <summary>
/// The wire form of the messages at one end of an edge. It may keep state from one message to the next.
/// </summary>
internal interface IEdgeWire<TMessage>
{
    void Write(TMessage message, EnvelopeWriter envelope);

    /// <exception cref="InvalidDataException">The message is not what the protocol allows now.</exception>
    TMessage Read(EnvelopeReader envelope);
}
