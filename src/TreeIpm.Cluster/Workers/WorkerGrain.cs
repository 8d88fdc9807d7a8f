using Orleans.GrainDirectory;
using Orleans.Placement;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Workers;

/// <summary>
/// One worker's session in one attempt at a solve. Each attempt has new keys, so no earlier one can reach it.
/// </summary>
internal interface IWorkerGrain : IGrainWithStringKey, IMailbox
{
    Task<WorkerDescription> Describe();

    Task Open(IMailbox coordinator, IWorkerGrain[] workers, int self);

    Task Close();
}

/// <summary>What a worker is and has.</summary>
[GenerateSerializer]
internal sealed record WorkerDescription(string Version, string Machine, int Process, int Threads, double Bytes);

[Pinned, GrainDirectory(Pinning.Directory), Immovable]
internal sealed class WorkerGrain(WorkerSessions sessions) : Grain, IWorkerGrain
{
    public Task<WorkerDescription> Describe() => Task.FromResult(sessions.Description);

    public Task Open(IMailbox coordinator, IWorkerGrain[] workers, int self)
    {
        sessions.Open(this.GetPrimaryKeyString(), [.. workers, coordinator], self);
        return Task.CompletedTask;
    }

    public Task<long> Deliver(int from, long offset, byte[] packet) =>
        Task.FromResult(sessions.LinksOf(this.GetPrimaryKeyString()).Receive(from, offset, packet));

    public Task Drop(int from, long offset, byte[] packet) => Deliver(from, offset, packet);

    public Task Close()
    {
        sessions.Close(this.GetPrimaryKeyString());
        DeactivateOnIdle();
        return Task.CompletedTask;
    }
}
