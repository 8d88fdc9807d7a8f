using Orleans.Concurrency;

namespace TreeIpm.Cluster.Mail;

/// <summary>Takes a piece of one peer's stream of letters. It returns at once, so an answer shows that the process is alive.</summary>
internal delegate Task Delivery(int from, long offset, byte[] parcel);

/// <summary>Where a coordinator or a party gets its letters. It need not be on a silo.</summary>
internal interface IMailbox : IGrainObserver
{
    [AlwaysInterleave]
    Task Deliver(int from, long offset, [Immutable] byte[] parcel);
}

/// <summary>A mailbox whose address can be given out before its post is set up.</summary>
internal sealed class Mailbox : IMailbox, IDisposable
{
    private readonly TaskCompletionSource<Post> post = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly IGrainFactory grains;

    public Mailbox(IGrainFactory grains) => (this.grains, Address) = (grains, grains.CreateObjectReference<IMailbox>(this));

    public IMailbox Address { get; }

    public void Open(Post opened) => post.SetResult(opened);

    public async Task Deliver(int from, long offset, byte[] parcel) => (await post.Task.ConfigureAwait(false)).Receive(from, offset, parcel);

    public void Dispose() => grains.DeleteObjectReference<IMailbox>(Address);
}
