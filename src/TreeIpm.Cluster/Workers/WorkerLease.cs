using TreeIpm.Hosting;

namespace TreeIpm.Cluster.Workers;

/// <summary>One solve's use of a pool.</summary>
/// <param name="registry">The pool's workers.</param>
/// <param name="soleWorkerThreads">If the solve goes whole to one worker, the most threads that it takes there.</param>
internal sealed class WorkerLease(WorkerRegistry registry, int? soleWorkerThreads) : IWorkerLease
{
    /// <summary>Without a new checkpoint, a solve survives the loss of every worker and this many more.</summary>
    private const int SpareLosses = 8;

    private readonly List<(RegisteredWorker Worker, string Message)> losses = [];
    private RegisteredWorker[] engaged = [];
    private RegisteredWorker[] peers = [];
    private int lossesSinceProgress;

    private RegisteredWorker[] Lost => [.. losses.Select(loss => loss.Worker)];

    public IReadOnlyList<(int Threads, double Bytes)> Engage()
    {
        engaged = registry.Engage(one: soleWorkerThreads is not null, Lost);
        return Array.ConvertAll(engaged, worker =>
            (
                Math.Min(worker.Description.Threads, soleWorkerThreads ?? int.MaxValue),
                WorkerRegistry.BytesOf(worker, engaged)
            )
        );
    }

    public IPeerLinks Connect(IReadOnlyList<int> workers, IPeerListener listener)
    {
        peers = [.. workers.Select(k => engaged[k])];
        return new CoordinatorLinks(registry.Grains, peers, listener);
    }

    public void Replace(int peer, string cause, bool afterProgress)
    {
        Dispose();
        losses.Add((peers[peer], $"Lost {peers[peer]}: {cause}."));
        lossesSinceProgress = afterProgress ? 1 : lossesSinceProgress + 1;
        bool anyLeft = registry.Replace(peers[peer], losses[^1].Message, Lost);
        if (anyLeft && lossesSinceProgress <= registry.Most + SpareLosses) return;

        string latest = string.Join(' ', losses.TakeLast(SpareLosses).Select(loss => loss.Message));
        throw new ClusterException(
            $"{latest} {(anyLeft ? "Workers are lost too often to go on." : "No worker is left.")}"
        );
    }

    public void CountRound(int round, int cutEdges, int messages, long bytes)
    {
        registry.Traffic.Count(cutEdges, messages, bytes);
        registry.OnRound?.Invoke(round);
    }

    public void Dispose()
    {
        registry.Release(engaged);
        engaged = [];
    }
}
