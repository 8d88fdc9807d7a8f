using System.Collections.Concurrent;
using TreeIpm.Cluster.Hosting;

namespace TreeIpm.Cluster.Solving;

/// <summary>What a silo lends, and the attempts that it holds now.</summary>
internal sealed class WorkerSessions(int threads) : IDisposable
{
    // The collector gives memory back only under pressure, which an idle worker never meets.
    private const long WorthReturning = 64 << 20;
    private readonly ConcurrentDictionary<string, Tenancy> tenancies = [];

    public WorkerDescription Description { get; } = new(Handshake.OwnVersion, Environment.MachineName, Environment.ProcessId, threads, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);

    public int Count => tenancies.Count;

    public Tenancy? Find(string key) => tenancies.GetValueOrDefault(key);

    public void Let(string key, Func<Action<Task>, Tenancy> make) => tenancies.GetOrAdd(key, name => make(stopped =>
    {
        tenancies.TryRemove(name, out Tenancy? _);
        _ = ReturnMemoryAsync(stopped);
    }));

    public void Dispose()
    {
        foreach (Tenancy tenancy in tenancies.Values) tenancy.Dispose();
    }

    private async Task ReturnMemoryAsync(Task stopped)
    {
        await stopped.ConfigureAwait(false);
        await Task.Delay(TimeSpan.FromSeconds(1)).ConfigureAwait(false);
        if (tenancies.IsEmpty && GC.GetTotalMemory(false) > WorthReturning) GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }
}
