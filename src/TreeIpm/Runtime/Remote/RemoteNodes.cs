using System.Diagnostics;
using TreeIpm.Hosting;

namespace TreeIpm.Runtime;

/// <summary>
/// An algorithm's nodes on workers. The coordinator logs every round's replies, and now and then takes a checkpoint.
/// When a worker is lost, the others restore the checkpoint, and the replies up to it are replayed to a fresh driver.
/// </summary>
internal sealed class RemoteNodes<TMessage>(IAlgorithm<TMessage> algorithm, AgentHost host, int threads)
    : INodeSet<TMessage>
    where TMessage : class
{
    /// <summary>Checkpoints take at most 1 / TimePerSaving of the time.</summary>
    private const int TimePerSaving = 50;

    /// <summary>A cautious guess, which serves until one checkpoint has been timed.</summary>
    private const double NumbersSavedPerSecond = 8e6;

    private readonly TimeSpan leastTimeBetweenSavings = TimeSpan.FromSeconds(1);
    private readonly IWorkerLease lease = host.Lease(threads);

    /// <summary>For each round, the replies as they came.</summary>
    private readonly List<byte[][]> log = [];
    private Deployment<TMessage>? deployment;
    private Checkpoint? checkpoint;
    private bool hasProgressed;
    private long lastSaving;
    private TimeSpan savingTime = TimeSpan.FromSeconds(algorithm.StateSize / NumbersSavedPerSecond);

    public bool IsReplaying { get; private set; }

    public void Run(IDriver<TMessage> driver)
    {
        TMessage[] replies = checkpoint is null ? Start(driver) : Resume(driver, checkpoint);
        lastSaving = Stopwatch.GetTimestamp();
        while (driver.Next(replies) is { } opening)
        {
            replies = Exchange(opening);
            if (IsSavingDue() && driver.Resumption(replies) is { } resumption) Save(resumption);
        }
    }

    public void Read(IQuery<TMessage> query) => deployment!.Query(query.Code, query.Take);

    /// <exception cref="ClusterException">No worker is left.</exception>
    public bool TryRecover(Exception fault)
    {
        if (fault is not WorkerLostException loss) return false;
        deployment?.Dispose();
        deployment = null;
        lease.Replace(loss.Peer, loss.Message, hasProgressed);
        hasProgressed = false;
        return true;
    }

    public void Dispose()
    {
        deployment?.Dispose();
        lease.Dispose();
    }

    private TMessage[] Start(IDriver<TMessage> driver)
    {
        log.Clear();
        Deploy(null);
        return Exchange(driver.Next([])!);
    }

    private TMessage[] Resume(IDriver<TMessage> driver, Checkpoint from)
    {
        log.RemoveRange(from.Round, log.Count - from.Round);
        IsReplaying = true;
        var edges = new DriverEdges<TMessage>(algorithm, (_, _) => { });
        TMessage opening = driver.Next([])!;
        foreach (byte[][] replies in log)
        {
            edges.Send(opening);
            opening = driver.Next(edges.Read(replies))!;
        }

        IsReplaying = false;

        // Until the nodes have their state again, there is no iterate to return when the budget expires.
        using Budget.Scope suspended = Budget.Suspend();
        Deploy(from.States);
        return Exchange(from.Resumption);
    }

    private void Deploy(byte[][]? states)
    {
        IReadOnlyList<(int Threads, double Bytes)> workers = lease.Engage();
        Placement placement = algorithm.Place(WorkerShares.Of(workers, algorithm.Bytes));
        deployment = new Deployment<TMessage>(algorithm, placement, lease);
        deployment.Load(states, peer =>
            Scheduler.UsefulThreads(workers[placement.Workers[peer]].Threads, algorithm.Nanoseconds)
        );
    }

    private TMessage[] Exchange(TMessage opening)
    {
        deployment!.Edges.Send(opening);
        CountTraffic(opening);
        log.Add(deployment.AwaitReplies());
        return deployment.Edges.Read(log[^1]);
    }

    private void CountTraffic(TMessage opening)
    {
        int messages = 0;
        long bytes = 0;
        foreach (int edge in deployment!.CutEdges.Concat(deployment.Edges.Numbers))
        {
            (int Messages, long Bytes) traffic = algorithm.Traffic(opening, edge);
            messages += traffic.Messages;
            bytes += traffic.Bytes;
        }

        lease.CountRound(log.Count, deployment.CutEdges.Length, messages, bytes);
    }

    private bool IsSavingDue()
    {
        TimeSpan since = Stopwatch.GetElapsedTime(lastSaving);
        return host.SavesAlways || (since > TimePerSaving * savingTime && since > leastTimeBetweenSavings);
    }

    private void Save(TMessage resumption)
    {
        long began = Stopwatch.GetTimestamp();
        checkpoint = new Checkpoint(log.Count - 1, deployment!.Save(), resumption);
        hasProgressed = true;
        savingTime = Stopwatch.GetElapsedTime(began);
        lastSaving = Stopwatch.GetTimestamp();
    }

    /// <summary>The nodes' states after a round, and the message that stands in for that round.</summary>
    private sealed record Checkpoint(int Round, byte[][] States, TMessage Resumption);
}
