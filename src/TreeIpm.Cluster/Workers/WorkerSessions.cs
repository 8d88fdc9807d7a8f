using System.Collections.Concurrent;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;
using TreeIpm.Hosting;

namespace TreeIpm.Cluster.Workers;

/// <summary>What a silo offers as a worker, and the attempts that it holds now, by their grains' keys.</summary>
internal sealed class WorkerSessions(int threads) : IDisposable
{
    /// <summary>The collector gives memory back only under pressure, which an idle worker never meets.</summary>
    private const long BytesWorthReturning = 64 << 20;

    private static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(1);
    private readonly ConcurrentDictionary<string, (WorkerSession Session, PeerLinks Links)> sessions = [];

    public WorkerDescription Description { get; } =
        new(
            Handshake.OwnVersion,
            Environment.MachineName,
            Environment.ProcessId,
            threads,
            GC.GetGCMemoryInfo().TotalAvailableMemoryBytes
        );

    public int Count => sessions.Count;

    /// <summary>Opens a session, whose coordinator is the last peer. A grain's calls come one at a time.</summary>
    public void Open(string key, IMailbox[] peers, int self)
    {
        if (sessions.ContainsKey(key)) return;
        PeerLinks? links = null;
        var session = new WorkerSession(self, peers.Length - 1, listener =>
            links = new PeerLinks(self, peer => peers[peer], listener)
        );
        sessions[key] = (session, links!);
        _ = ForgetAsync(key, session.Ended);
    }

    public PeerLinks LinksOf(string key) =>
        sessions.TryGetValue(key, out (WorkerSession, PeerLinks Links) open)
            ? open.Links
            : throw new InvalidOperationException("The attempt is over.");

    public void Close(string key) => sessions.GetValueOrDefault(key).Session?.Dispose();

    public void Dispose()
    {
        foreach (string key in sessions.Keys) Close(key);
    }

    private async Task ForgetAsync(string key, Task ended)
    {
        await ended.ConfigureAwait(false);
        sessions.TryRemove(key, out _);
        await Task.Delay(IdleTime).ConfigureAwait(false);
        if (sessions.IsEmpty && GC.GetTotalMemory(false) > BytesWorthReturning)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
