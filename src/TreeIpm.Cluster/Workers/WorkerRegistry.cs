using Microsoft.Extensions.Logging;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Links;

namespace TreeIpm.Cluster.Workers;

/// <summary>A silo that serves as a worker, as a coordinator knows it.</summary>
internal sealed class RegisteredWorker(SiloAddress silo, WorkerDescription description)
{
    public SiloAddress Silo => silo;

    public WorkerDescription Description => description;

    /// <summary>The attempts that it has now, and has ever had.</summary>
    public (int Now, int Ever) Attempts { get; set; }

    public override string ToString() =>
        $"worker {silo.Endpoint} (process {description.Process} on {description.Machine})";
}

/// <summary>The workers that a pool has, shared by all its solves.</summary>
internal sealed class WorkerRegistry(IGrainFactory grains, Func<Task<IEnumerable<SiloAddress>>> silos, ILogger logger)
{
    private readonly Lock gate = new();
    private readonly HashSet<SiloAddress> refused = [];
    private RegisteredWorker[] all = [];

    public IGrainFactory Grains => grains;

    public RegisteredWorker[] All => Volatile.Read(ref all);

    /// <summary>The most that there have been at once.</summary>
    public int Most { get; private set; }

    /// <summary>What was said of each loss.</summary>
    public List<string> Losses { get; } = [];

    public Traffic Traffic { get; } = new();

    /// <summary>For tests: is given the number of each round as it begins.</summary>
    public Action<int>? OnRound { get; set; }

    /// <summary>A worker's part of its machine's memory.</summary>
    public static double BytesOf(RegisteredWorker worker, RegisteredWorker[] among) =>
        worker.Description.Bytes
        / among.Count(other =>
            other.Description.Machine == worker.Description.Machine
            && other.Silo.Endpoint.Address.Equals(worker.Silo.Endpoint.Address)
        );

    /// <summary>Takes in the silos that have come, and forgets those that have gone.</summary>
    public async Task RefreshAsync(IEnumerable<RegisteredWorker> unwanted)
    {
        // A later call may finish first, so this one forgets only workers that it knew of when it asked.
        SiloAddress[] known = [.. All.Select(worker => worker.Silo)];
        SiloAddress[] active =
        [
            .. (await silos().ConfigureAwait(false)).Except(unwanted.Select(worker => worker.Silo)),
        ];
        RegisteredWorker?[] fresh = await Task.WhenAll(active.Except(known).Select(AskAsync)).ConfigureAwait(false);
        lock (gate)
        {
            all =
            [
                .. all.Concat(fresh.OfType<RegisteredWorker>())
                    .DistinctBy(worker => worker.Silo)
                    .ExceptBy(known.Except(active), worker => worker.Silo)
                    .OrderBy(worker => worker.Silo),
            ];
            Most = Math.Max(Most, all.Length);
        }
    }

    /// <summary>All the workers for an attempt, or the least busy one.</summary>
    /// <exception cref="ClusterException">There is none.</exception>
    public RegisteredWorker[] Engage(bool one, RegisteredWorker[] unwanted)
    {
        lock (gate)
        {
            RegisteredWorker[] chosen =
            [
                .. all.ExceptBy(unwanted.Select(worker => worker.Silo), worker => worker.Silo),
            ];
            if (chosen.Length == 0)
            {
                throw new ClusterException(
                    Losses.Count > 0
                        ? $"{Losses[^1]} No worker is left."
                        : "The pool has no worker. Wait for one before solving."
                );
            }

            if (one)
            {
                chosen = [chosen.MinBy(worker => (double)worker.Attempts.Now / worker.Description.Threads)!];
            }

            foreach (RegisteredWorker worker in chosen)
            {
                worker.Attempts = (worker.Attempts.Now + 1, worker.Attempts.Ever + 1);
            }

            return chosen;
        }
    }

    public void Release(RegisteredWorker[] engaged)
    {
        lock (gate)
        {
            foreach (RegisteredWorker worker in engaged)
            {
                worker.Attempts = (worker.Attempts.Now - 1, worker.Attempts.Ever);
            }
        }
    }

    /// <summary>Drops a lost worker and looks for new ones. Returns whether there are any to go on with.</summary>
    public bool Replace(RegisteredWorker lost, string message, RegisteredWorker[] unwanted)
    {
        lock (gate)
        {
            if (all.Contains(lost))
            {
                Losses.Add(message);
                logger.Lost(message);
            }

            all = [.. all.Where(worker => worker != lost)];
        }

        // Where the cluster can't say who is there, those that are known must do.
        RefreshAsync(unwanted)
            .WaitAsync(2 * Timeouts.Answer)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing)
            .GetAwaiter()
            .GetResult();
        return All.Length > 0;
    }

    private async Task<RegisteredWorker?> AskAsync(SiloAddress silo)
    {
        string refusal;
        try
        {
            WorkerDescription description = await grains
                .GetGrain<IWorkerGrain>(Pinning.Key(silo, "offer"))
                .Describe()
                .WaitAsync(Timeouts.Answer)
                .ConfigureAwait(false);
            if (description.Version == Handshake.OwnVersion) return new RegisteredWorker(silo, description);
            refusal = Handshake.OtherVersion(description.Version, Handshake.OwnVersion);
        }
        catch (Exception exception)
        {
            refusal = $"it does not answer as a worker ({exception.GetType().Name})";
        }

        lock (gate)
        {
            if (refused.Add(silo)) logger.Refused(silo.Endpoint.ToString(), refusal);
        }

        return null;
    }
}
