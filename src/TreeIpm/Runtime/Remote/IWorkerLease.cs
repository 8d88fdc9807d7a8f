namespace TreeIpm.Hosting;

/// <summary>One solve's use of an <see cref="AgentHost"/>. Disposing it frees the workers.</summary>
public interface IWorkerLease : IDisposable
{
    /// <summary>Takes workers for an attempt at the solve, and returns what each can give.</summary>
    /// <exception cref="ClusterException">There is none.</exception>
    IReadOnlyList<(int Threads, double Bytes)> Engage();

    /// <summary>
    /// Opens a <see cref="WorkerSession"/> on each of the given workers, which become peers 0 to n - 1. The caller is
    /// peer n. Disposing the links closes the sessions.
    /// </summary>
    /// <param name="workers">Places in the list from <see cref="Engage"/>.</param>
    /// <param name="listener">Takes what the workers send, and their loss, also while they are being opened.</param>
    IPeerLinks Connect(IReadOnlyList<int> workers, IPeerListener listener);

    /// <summary>Ends an attempt in which a worker was lost, and looks for others.</summary>
    /// <param name="peer">The worker that was lost.</param>
    /// <param name="cause">Why, as a clause.</param>
    /// <param name="afterProgress">Whether the attempt reached a new checkpoint.</param>
    /// <exception cref="ClusterException">No further attempt is to be made.</exception>
    void Replace(int peer, string cause, bool afterProgress);

    /// <summary>Is told of each round as it begins, with what it sends between processes.</summary>
    void CountRound(int round, int cutEdges, int messages, long bytes);
}
