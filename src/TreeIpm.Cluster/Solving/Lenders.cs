using Microsoft.Extensions.Logging;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Cluster.Mail;

namespace TreeIpm.Cluster.Solving;

/// <summary>A silo that lends itself, as a coordinator knows it.</summary>
internal sealed class Lender(SiloAddress silo, Offer offer)
{
    public SiloAddress Silo => silo;

    public Offer Offer => offer;

    /// <summary>The attempts that it has now, and has ever had.</summary>
    public (int Now, int Ever) Attempts { get; set; }

    public override string ToString() => $"worker {silo.Endpoint} (process {offer.Process} on {offer.Machine})";
}

/// <summary>The workers that a pool has, shared by all its solves.</summary>
internal sealed class Lenders(IGrainFactory grains, Func<Task<IEnumerable<SiloAddress>>> silos, ILogger logger)
{
    private readonly Lock gate = new();
    private readonly HashSet<SiloAddress> refused = [];
    private Lender[] all = [];

    public IGrainFactory Grains => grains;

    public Lender[] All => Volatile.Read(ref all);

    /// <summary>The most that there have been at once.</summary>
    public int Most { get; private set; }

    /// <summary>What was said of each loss.</summary>
    public List<string> Losses { get; } = [];

    public Traffic Traffic { get; } = new();

    /// <summary>For tests: is given the count of passes as each begins.</summary>
    public Action<int>? OnPass { get; set; }

    /// <summary>For tests: whether to save the agents' state after every iteration.</summary>
    public bool SavesAlways { get; set; }

    /// <summary>A worker's part of its machine's memory.</summary>
    public static double BytesOf(Lender worker, Lender[] among) =>
        worker.Offer.Bytes / among.Count(other => other.Offer.Machine == worker.Offer.Machine && other.Silo.Endpoint.Address.Equals(worker.Silo.Endpoint.Address));

    /// <summary>Takes in the silos that have come, and forgets those that have gone.</summary>
    public async Task RefreshAsync(IEnumerable<Lender> unwanted)
    {
        // A later call may finish first, so this one forgets only workers that it knew of when it asked.
        SiloAddress[] known = [.. All.Select(worker => worker.Silo)];
        SiloAddress[] active = [.. (await silos().ConfigureAwait(false)).Except(unwanted.Select(worker => worker.Silo))];
        Lender?[] fresh = await Task.WhenAll(active.Except(known).Select(AskAsync)).ConfigureAwait(false);
        lock (gate)
        {
            all = [.. all.Concat(fresh.OfType<Lender>()).DistinctBy(worker => worker.Silo).ExceptBy(known.Except(active), worker => worker.Silo).OrderBy(worker => worker.Silo)];
            Most = Math.Max(Most, all.Length);
        }
    }

    /// <summary>All the workers for an attempt, or the least busy one.</summary>
    /// <exception cref="ClusterException">There is none.</exception>
    public Lender[] Engage(bool one, Lender[] unwanted)
    {
        lock (gate)
        {
            Lender[] chosen = [.. all.ExceptBy(unwanted.Select(worker => worker.Silo), worker => worker.Silo)];
            if (chosen.Length == 0) throw new ClusterException(Losses.Count > 0 ? $"{Losses[^1]} No worker is left." : "The pool has no worker. Wait for one before solving.");
            if (one) chosen = [chosen.MinBy(worker => (double)worker.Attempts.Now / worker.Offer.Threads)!];
            foreach (Lender worker in chosen) worker.Attempts = (worker.Attempts.Now + 1, worker.Attempts.Ever + 1);
            return chosen;
        }
    }

    public void Release(Lender[] engaged)
    {
        lock (gate)
        {
            foreach (Lender worker in engaged) worker.Attempts = (worker.Attempts.Now - 1, worker.Attempts.Ever);
        }
    }

    /// <summary>Drops a lost worker and looks for new ones. Returns whether there are any to go on with.</summary>
    public bool Replace(WorkerLostException loss, Lender[] unwanted)
    {
        lock (gate)
        {
            if (all.Contains(loss.Worker))
            {
                Losses.Add(loss.Message);
                logger.Lost(loss.Message);
            }

            all = [.. all.Where(worker => worker != loss.Worker)];
        }

        // Where the cluster can't say who is there, those that are known must do.
        RefreshAsync(unwanted).WaitAsync(2 * Patience.Answer).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        return All.Length > 0;
    }

    private async Task<Lender?> AskAsync(SiloAddress silo)
    {
        string refusal;
        try
        {
            Offer offer = await grains.GetGrain<IWorkerGrain>(Pinning.Key(silo, "offer")).Describe().WaitAsync(Patience.Answer).ConfigureAwait(false);
            if (offer.Version == Greeting.OwnVersion) return new Lender(silo, offer);
            refusal = Greeting.OtherVersion(offer.Version, Greeting.OwnVersion);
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
