using System.Diagnostics;
using TreeIpm.Agents;
using TreeIpm.Cluster.Edges;
using TreeIpm.Planning;
using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Solving;

/// <summary>
/// A solve's agents on workers. The coordinator keeps every pass's sums, and now and then the agents' state after an iteration.
/// When a worker is lost, the others get that state, and a fresh steering is told the sums up to it.
/// </summary>
internal sealed class RemoteAgents(WorkerRegistry registry, SymbolicFactorization symbolic, AgentLayouts layouts, SolverOptions options, bool undivided) : IAgents
{
    // Saving takes at most one part in this many of the time.
    private const int SavingsApart = 50, MostLossesInARow = 8;
    private readonly List<Reduction> sums = [];
    private readonly List<WorkerLostException> losses = [];
    private Attempt? attempt;
    private RegisteredWorker[] engaged = [];
    private int[] edges = [];
    private byte[][]? saved;
    private int savedAfter, lossesBeforeSaving;
    private long lastSaving;
    private TimeSpan savingTime = TimeSpan.FromSeconds(symbolic.Coupling.Decomposition.Slots / 2e7);

    public bool IsReplaying { get; private set; }

    public void Run(PredictorCorrector method)
    {
        IsReplaying = true;
        sums.RemoveRange(savedAfter, sums.Count - savedAfter);
        foreach (Reduction earlier in sums.Prepend(default)) method.Advance(earlier);
        IsReplaying = false;
        Engage();
        lastSaving = Stopwatch.GetTimestamp();
        for (Reduction reduction = Exchange(saved is null ? method.Broadcast : new Broadcast { Next = Pass.Progress }, method); ; reduction = Exchange(method.Broadcast, method))
        {
            if (method.Broadcast.Next == Pass.Progress && !reduction.Failed && sums.Count > savedAfter && IsSavingDue()) Save();
            sums.Add(reduction);
            if (!method.Advance(reduction)) return;
        }
    }

    public void ReadValues(Action<int, ReadOnlySpan<double>> take) => attempt!.Read(Reading.Values, (agent, envelope) => take(agent, envelope.Span<double>()));

    public void ReadPoints(bool best, Action<int, AgentPoint> take) =>
        attempt!.Read(best ? Reading.BestPoint : Reading.CurrentPoint, (agent, envelope) => take(agent, AgentWire.GetPoint(envelope)));

    /// <exception cref="ClusterException">No worker is left.</exception>
    public bool Survives(Exception fault)
    {
        if (fault is not WorkerLostException loss) return false;
        Dispose();
        losses.Add(loss);
        bool anyLeft = registry.Replace(loss, [.. losses.Select(earlier => earlier.Worker)]);
        if (anyLeft && losses.Count - lossesBeforeSaving <= registry.Most + MostLossesInARow) return true;
        throw new ClusterException($"{string.Join(' ', losses.TakeLast(MostLossesInARow).Select(each => each.Message))} {(anyLeft ? "Workers are lost too often to go on." : "No worker is left.")}");
    }

    public void Dispose()
    {
        attempt?.Dispose();
        registry.Release(engaged);
        (attempt, engaged) = (null, []);
    }

    private void Engage()
    {
        RegisteredWorker[] all = engaged = registry.Engage(undivided, [.. losses.Select(loss => loss.Worker)]);
        var cut = new TreePartition(symbolic, TreePartition.Shares([.. all.Select(worker => (worker.Description.Threads, WorkerRegistry.BytesOf(worker, all)))], symbolic.Bytes));
        (edges, attempt) = (cut.Edges, new Attempt(registry.Grains, [.. cut.Used.Select(k => all[k])], cut.Owners));
        attempt.Load(symbolic.Tree, layouts, saved, worker => Scheduler.Useful(undivided ? Math.Min(options.Threads, worker.Description.Threads) : worker.Description.Threads, symbolic.Time));
    }

    private Reduction Exchange(Broadcast broadcast, PredictorCorrector method)
    {
        attempt!.Begin(broadcast);
        registry.Traffic.Count(edges.Length, 2 * (edges.Length + 1), edges.Select(edge => symbolic.Separators[edge]).Append(0).Sum(size => PassWire.DownBytes(broadcast, size) + PassWire.UpBytes(broadcast, size)));
        registry.OnPass?.Invoke(method.PassCount);
        return attempt.Sums();
    }

    private bool IsSavingDue() => Stopwatch.GetElapsedTime(lastSaving) is var since && (registry.SavesAlways || (since > SavingsApart * savingTime && since.TotalSeconds > 1));

    private void Save()
    {
        (long began, byte[][] states) = (Stopwatch.GetTimestamp(), new byte[symbolic.Tree.Count][]);
        attempt!.Read(Reading.State, (agent, envelope) => states[agent] = envelope.List<byte>());
        (saved, savedAfter, lossesBeforeSaving, savingTime, lastSaving) = (states, sums.Count, losses.Count, Stopwatch.GetElapsedTime(began), Stopwatch.GetTimestamp());
    }
}
