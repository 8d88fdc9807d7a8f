using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;
using TreeIpm.Hosting;

namespace TreeIpm.Cluster.Workers;

/// <summary>A coordinator's links in one attempt, to a grain of that attempt on each worker.</summary>
internal sealed class CoordinatorLinks : IPeerLinks
{
    private readonly IWorkerGrain[] grains;
    private readonly Mailbox mailbox;
    private readonly PeerLinks links;

    public CoordinatorLinks(IGrainFactory factory, RegisteredWorker[] workers, IPeerListener listener)
    {
        string attempt = Guid.NewGuid().ToString("N");
        grains = Array.ConvertAll(workers, worker => factory.GetGrain<IWorkerGrain>(Pinning.Key(worker.Silo, attempt)));
        mailbox = new Mailbox(factory);
        links = new PeerLinks(workers.Length, peer => grains[peer], listener);
        mailbox.Open(links);
        Task.WhenAll(Enumerable.Range(0, workers.Length).Select(peer => OpenAsync(peer, listener)))
            .GetAwaiter()
            .GetResult();
    }

    public void Send(int peer, ReadOnlySpan<byte> message) => links.Send(peer, message);

    public void Watch(int peer) => links.Watch(peer);

    public Task DrainAsync(int peer) => links.DrainAsync(peer);

    public void Dispose()
    {
        links.Dispose();
        try
        {
            mailbox.Dispose();
            foreach (IWorkerGrain grain in grains) grain.Close().Ignore();
        }
        catch (ObjectDisposedException)
        {
            // The connection to the cluster was closed first. A worker that is not told finds the mailbox gone.
        }
    }

    private async Task OpenAsync(int peer, IPeerListener listener)
    {
        try
        {
            await grains[peer]
                .Open(mailbox.Address, grains, peer)
                .WaitAsync(Timeouts.Attempts * Timeouts.Answer)
                .ConfigureAwait(false);
            links.Watch(peer);
        }
        catch (Exception exception)
        {
            listener.Lose(peer, Timeouts.Cause(exception));
        }
    }
}
