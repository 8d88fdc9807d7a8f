using Microsoft.Extensions.DependencyInjection;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Workers;

namespace TreeIpm.Cluster;

/// <summary>Lends a process to other processes' solves.</summary>
public static class Worker
{
    /// <summary>
    /// Serves the coordinator at <see cref="ClusterOptions.Address"/>, and each one that comes there after it, until
    /// cancelled. It may be started before the coordinator.
    /// </summary>
    /// <param name="options">The address and the certificate.</param>
    /// <param name="threads">The threads to lend; by default, one a processor.</param>
    /// <param name="cancellationToken">Ends the service, with no exception.</param>
    /// <exception cref="ArgumentException">An address is malformed, or needs a certificate.</exception>
    /// <exception cref="InputException">The certificate can't be read.</exception>
    /// <exception cref="ClusterException">
    /// The coordinator has another version, or one side refuses the other's certificate.
    /// </exception>
    public static async Task ServeAsync(
        ClusterOptions options,
        int? threads = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(options);
        var joiner = new Joiner(options, new Claim(Role.Worker));
        try
        {
            while (true)
            {
                await ServeOneAsync(joiner, options.Address, Checked(threads), cancellationToken).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            // Cancellation is the normal end.
        }
    }

    /// <summary>
    /// Makes a silo of your own cluster a worker, for <see cref="WorkerPool.Over"/>. Every silo of the cluster needs
    /// it.
    /// </summary>
    /// <param name="silo">The silo's builder.</param>
    /// <param name="threads">The threads to lend; by default, one a processor.</param>
    public static ISiloBuilder AddTreeIpmWorker(this ISiloBuilder silo, int? threads = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        int count = Checked(threads);
        silo.Services.AddSingleton(_ => new WorkerSessions(count));
        return Pinning.AddTo(silo);
    }

    private static int Checked(int? threads) =>
        (threads is { } count ? new SolverOptions { Threads = count } : new SolverOptions()).Threads;

    private static async Task ServeOneAsync(
        Joiner joiner,
        string address,
        int threads,
        CancellationToken cancellationToken
    )
    {
        (ClusterNode node, Welcome coordinator) = await joiner
            .MeetAsync(silo => silo.AddTreeIpmWorker(threads), cancellationToken)
            .ConfigureAwait(false);
        using var leaving = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        Task gone = joiner.WaitUntilGoneAsync(coordinator, leaving.Token);
        Task<ClusterNode> starting = node.StartAsync(leaving.Token);
        if (await Task.WhenAny(starting, gone).ConfigureAwait(false) == starting && starting.IsCompletedSuccessfully)
        {
            joiner.Logger.Joined(address);
            await Task.WhenAny(gone, node.Expelled).ConfigureAwait(false);
            if (!cancellationToken.IsCancellationRequested) joiner.Logger.Left(address);
        }

        await leaving.CancelAsync().ConfigureAwait(false);
        await Task.WhenAll(starting, gone).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (starting.IsCompletedSuccessfully)
        {
            await node.DisposeAsync().ConfigureAwait(false);
        }
        else if (starting.Exception?.InnerException is { } fault)
        {
            joiner.Logger.NotJoined(address, fault.Message);
        }

        cancellationToken.ThrowIfCancellationRequested();
    }
}
