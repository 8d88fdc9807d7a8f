using System.Collections.Concurrent;
using System.Diagnostics;
using TreeIpm.Hosting;

namespace TreeIpm.Benchmarks;

/// <summary>
/// Real worker sessions in this process, with one thread each, between which every message takes a given time.
/// </summary>
internal sealed class DelayedWorkers : AgentHost, IWorkerLease
{
    private readonly BlockingCollection<(long Sent, Action Deliver)> post = [];
    private readonly int count;

    public DelayedWorkers(int count, TimeSpan delay)
    {
        this.count = count;
        new Thread(() => Carry(delay)) { IsBackground = true }.Start();
    }

    public override int Threads => count;

    public override AgentHost Undivided => this;

    protected internal override double Memory => double.PositiveInfinity;

    public IReadOnlyList<(int Threads, double Bytes)> Engage() =>
        [.. Enumerable.Repeat((1, (double)long.MaxValue), count)];

    public IPeerLinks Connect(IReadOnlyList<int> workers, IPeerListener listener)
    {
        int coordinator = workers.Count;
        var peers = new IPeerListener[coordinator + 1];
        peers[coordinator] = listener;
        for (int peer = 0; peer < coordinator; peer++)
        {
            var links = new Links(this, peers, peer);
            peers[peer] = new WorkerSession(peer, coordinator, _ => links);
        }

        return new Links(this, peers, coordinator);
    }

    public void Replace(int peer, string cause, bool afterProgress) => throw new InvalidOperationException(cause);

    public void CountRound(int round, int cutEdges, int messages, long bytes) { }

    public void Dispose() => post.CompleteAdding();

    protected internal override IWorkerLease Lease(int threads) => this;

    private void Carry(TimeSpan delay)
    {
        foreach ((long sent, Action deliver) in post.GetConsumingEnumerable())
        {
            // A sleep is only good to a millisecond.
            while (delay - Stopwatch.GetElapsedTime(sent) is { Ticks: > 0 } left)
            {
                if (left.TotalMilliseconds > 1) Thread.Sleep(1);
                else Thread.Yield();
            }

            deliver();
        }
    }

    private sealed class Links(DelayedWorkers host, IPeerListener[] peers, int self) : IPeerLinks
    {
        public void Send(int peer, ReadOnlySpan<byte> message)
        {
            byte[] copy = [.. message];
            host.post.Add((Stopwatch.GetTimestamp(), () => peers[peer].Receive(self, copy)));
        }

        public void Watch(int peer) { }

        public Task DrainAsync(int peer) => Task.CompletedTask;

        public void Dispose()
        {
            foreach (WorkerSession session in self == peers.Length - 1 ? peers.OfType<WorkerSession>() : [])
            {
                session.Dispose();
            }
        }
    }
}
