using Orleans.Concurrency;

namespace TreeIpm.Cluster.Links;

/// <summary>
/// Takes pieces of each peer's stream of messages: as a worker's grain, or as an observer, which need not be on a silo.
/// </summary>
internal interface IMailbox : IGrainObserver
{
    /// <summary>
    /// Returns at once how much of the stream has come, so an answer also shows that the process is alive.
    /// </summary>
    [AlwaysInterleave]
    Task<long> Deliver(int from, long offset, [Immutable] byte[] packet);

    [AlwaysInterleave, OneWay]
    Task Drop(int from, long offset, [Immutable] byte[] packet);
}

/// <summary>A mailbox whose address can be given out before its links are set up.</summary>
internal sealed class Mailbox : IMailbox, IDisposable
{
    private readonly TaskCompletionSource<PeerLinks> links = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly IGrainFactory grains;

    public Mailbox(IGrainFactory grains)
    {
        this.grains = grains;
        Address = grains.CreateObjectReference<IMailbox>(this);
    }

    public IMailbox Address { get; }

    public void Open(PeerLinks opened) => links.SetResult(opened);

    public async Task<long> Deliver(int from, long offset, byte[] packet) =>
        (await links.Task.ConfigureAwait(false)).Receive(from, offset, packet);

    public Task Drop(int from, long offset, byte[] packet) => Deliver(from, offset, packet);

    public void Dispose() => grains.DeleteObjectReference<IMailbox>(Address);
}
