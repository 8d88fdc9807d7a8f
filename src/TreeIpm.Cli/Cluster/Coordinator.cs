using TreeIpm.Cluster;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Workers;

namespace TreeIpm.Cli.Cluster;

/// <summary>A command's workers. Only a command that has some loads this, and Orleans with it.</summary>
internal sealed class Coordinator(Terminal terminal, bool quiet) : ICoordinator
{
    private const int RemoteWaitSeconds = 300;
    private const int LocalWaitSeconds = 20;
    private const int SecondsPerLocalWorker = 2;
    private const int PollMilliseconds = 250;

    private readonly LocalWorkers local = new();
    private Task<WorkerPool>? pool;
    private int remote;
    private int all;

    /// <summary>Rethrows the library's error about an address as a usage error.</summary>
    public static T Using<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (ArgumentException exception)
        {
            throw new Refusal(Exit.Usage, exception.Message);
        }
    }

    /// <summary>
    /// Begins to listen and starts the local workers, which share the threads. That goes on while the input is read.
    /// If no others are invited, they get a secret.
    /// </summary>
    public void Start(string? address, string? certificate, int remoteWorkers, int localWorkers, int threads)
    {
        System.Net.IPEndPoint asked = Using(() => Addresses.Resolve(address ?? "0", certificate is not null));
        System.Net.IPEndPoint listener = Addresses.Claim(asked);
        remote = remoteWorkers;
        all = remoteWorkers + localWorkers;
        string advertised = Addresses.Advertised(listener).ToString();
        var options = new ClusterOptions
        {
            Address = listener.ToString(),
            Certificate = certificate,
            Logger = new TerminalLog(terminal, quiet),
            Secret = certificate is null && address is null && remote == 0 ? Secret.Create() : null,
        };
        _ = new Identity(new Claim(Role.Coordinator), options).Checked();
        pool = Task.Run(() => WorkerPool.ListenAsync(options));
        local.Start(localWorkers, advertised, Math.Max(1, threads / Math.Max(1, localWorkers)), options);
        if (remote > 0 && (!quiet || asked.Port == 0))
        {
            terminal.Error.WriteLine(
                $"Waiting for {remote} worker{(remote == 1 ? "" : "s")}: treeipm worker --join "
                    + $"{advertised}{(certificate is null ? "" : " --certificate FILE.pem")}"
            );
        }
    }

    public AgentHost Gather(TimeSpan? wait)
    {
        WorkerPool workers = pool!.GetAwaiter().GetResult();
        var clock = System.Diagnostics.Stopwatch.StartNew();
        TimeSpan longestWait = wait
            ?? TimeSpan.FromSeconds(remote > 0 ? RemoteWaitSeconds : LocalWaitSeconds + SecondsPerLocalWorker * all);
        while (workers.Count < all - local.Ended.Length && clock.Elapsed < longestWait)
        {
            using var brief = CancellationTokenSource.CreateLinkedTokenSource(terminal.Cancellation);
            brief.CancelAfter(PollMilliseconds);
            workers
                .WaitForWorkersAsync(Math.Max(1, all - local.Ended.Length), brief.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
                .GetAwaiter()
                .GetResult();
            terminal.Cancellation.ThrowIfCancellationRequested();
        }

        if (workers.Count >= all) return workers;
        string violation = string.Join(
            '\n',
            [.. local.Ended, $"Only {workers.Count} of {all} workers joined in {clock.Elapsed.TotalSeconds:F0} s."]
        );
        if (workers.Count < Math.Max(1, remote)) throw new Refusal(Exit.Internal, violation);
        terminal.Error.WriteLine($"warning: {violation}");
        return workers;
    }

    public Json ToJson()
    {
        WorkerRegistry registry = pool!.Result.Registry;
        return new Json()
            .Add("workers", registry.Most)
            .Add("lost", registry.Losses)
            .Add("cut_edges", registry.Traffic.CutEdges)
            .Add("messages", registry.Traffic.Messages)
            .Add("bytes", registry.Traffic.Bytes);
    }

    public void Dispose()
    {
        local.Dispose();
        if (pool is null) return;
        ((Task)pool).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        if (pool.IsCompletedSuccessfully)
        {
            pool.Result.DisposeAsync().AsTask().GetAwaiter().GetResult();
        }
    }
}
