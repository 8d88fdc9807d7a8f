using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;
using TreeIpm.Cluster.Workers;
using TreeIpm.Hosting;

namespace TreeIpm.Cluster;

/// <summary>
/// A coordinator's workers, to give as <see cref="SolverOptions.Host"/>. On like processors the answer is the same to
/// the bit as in one process, even if workers are lost on the way. Several solves may use a pool at once.
/// </summary>
public sealed class WorkerPool : AgentHost, IAsyncDisposable
{
    private readonly ClusterNode? node;
    private bool disposed;

    private WorkerPool(
        ClusterNode? node,
        IGrainFactory grains,
        Func<Task<IEnumerable<SiloAddress>>> silos,
        ILogger? logger
    )
    {
        this.node = node;
        Registry = new WorkerRegistry(grains, silos, logger ?? NullLogger.Instance);
        Undivided = new Whole(this);
    }

    /// <summary>HOST:PORT for workers to join, or null on a cluster of your own.</summary>
    public string? Address => node?.Address.ToString();

    /// <summary>The number of workers that it has now.</summary>
    public int Count => Registry.All.Length;

    /// <inheritdoc/>
    public override int Threads => Registry.All.Sum(worker => worker.Description.Threads);

    /// <inheritdoc/>
    public override AgentHost Undivided { get; }

    internal WorkerRegistry Registry { get; }

    /// <inheritdoc/>
    protected override double Memory =>
        Registry.All is { Length: > 0 } all
            ? all.Sum(worker => WorkerRegistry.BytesOf(worker, all))
            : double.PositiveInfinity;

    /// <summary>Starts a cluster for workers to join.</summary>
    /// <exception cref="ArgumentException">The address is malformed, or needs a certificate.</exception>
    /// <exception cref="InputException">The certificate can't be read, or is for another role.</exception>
    /// <exception cref="ClusterException">The address can't be listened on.</exception>
    public static async Task<WorkerPool> ListenAsync(
        ClusterOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ClusterNode node = await ClusterNode
            .LeadAsync(
                new Claim(Role.Coordinator),
                tickets: null,
                options ?? new ClusterOptions(),
                silo => Pinning.AddTo(silo),
                cancellationToken
            )
            .ConfigureAwait(false);
        return new WorkerPool(node, node.Grains, () => Task.FromResult(node.Others), options?.Logger);
    }

    /// <summary>
    /// Uses the silos of your own Orleans cluster, which have called <see cref="Worker.AddTreeIpmWorker"/>. Securing it
    /// is up to you.
    /// </summary>
    /// <param name="cluster">A client of the cluster, or a silo's own factory.</param>
    /// <param name="logger">Receives refusals and losses as warnings.</param>
    public static WorkerPool Over(IGrainFactory cluster, ILogger? logger = null)
    {
        ArgumentNullException.ThrowIfNull(cluster);
        return new WorkerPool(
            null,
            cluster,
            async () =>
                (await cluster.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true).ConfigureAwait(false)).Keys,
            logger
        );
    }

    /// <summary>
    /// Takes in the workers that have joined, and waits until there are at least so many. Call it before the first
    /// solve.
    /// </summary>
    public async Task WaitForWorkersAsync(int count, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        while (true)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            await Registry.RefreshAsync([]).WaitAsync(cancellationToken).ConfigureAwait(false);
            if (Count >= count) return;
            await Task.Delay(node is null ? Timeouts.Pause : Timeouts.MembershipPoll, cancellationToken)
                .ConfigureAwait(false);
        }
    }

    /// <summary>Ends a cluster that <see cref="ListenAsync"/> started. Its workers wait for the next.</summary>
    public ValueTask DisposeAsync() =>
        Interlocked.Exchange(ref disposed, true) || node is null ? default : node.DisposeAsync();

    /// <inheritdoc/>
    protected override IWorkerLease Lease(int threads) => NewLease(soleWorkerThreads: null);

    private WorkerLease NewLease(int? soleWorkerThreads)
    {
        ObjectDisposedException.ThrowIf(disposed, this);
        return new WorkerLease(Registry, soleWorkerThreads);
    }

    private sealed class Whole(WorkerPool pool) : AgentHost
    {
        public override int Threads => pool.Threads;

        public override AgentHost Undivided => this;

        protected override double Memory => pool.Memory;

        protected override IWorkerLease Lease(int threads) => pool.NewLease(threads);
    }
}
