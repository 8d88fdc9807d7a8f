namespace TreeIpm.Hosting;

/// <summary>
/// One process's links to its numbered peers, as a package that spans processes provides them. Each message arrives
/// once and in order, or its peer is reported lost. Only the solver reads the bytes, and all peers must run
/// the same version of it.
/// </summary>
public interface IPeerLinks : IDisposable
{
    /// <summary>Copies and sends a message, without waiting. Any thread may call it.</summary>
    void Send(int peer, ReadOnlySpan<byte> message);

    /// <summary>Has the peer's loss reported from now on, even if nothing is sent to it.</summary>
    void Watch(int peer);

    /// <summary>Ends when the peer has all that was sent to it, or is lost.</summary>
    Task DrainAsync(int peer);
}

/// <summary>Takes what comes over <see cref="IPeerLinks"/>. Its methods do not wait.</summary>
public interface IPeerListener
{
    /// <summary>Takes a peer's next message, and keeps the array.</summary>
    void Receive(int peer, byte[] message);

    /// <summary>Is told that a peer can't be reached or understood, with the cause as a clause.</summary>
    void Lose(int peer, string cause);
}
