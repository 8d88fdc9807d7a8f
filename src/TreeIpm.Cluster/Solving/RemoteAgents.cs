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
internal sealed class RemoteAgents(Lenders lenders, Schedule schedule, Layouts layouts, SolverOptions options, bool undivided) : IAgents
{
    // Saving takes at most one part in this many of the time.
    private const int SavingsApart = 50, MostLossesInARow = 8;
    private readonly List<Tally> sums = [];
    private readonly List<WorkerLostException> losses = [];
    private Attempt? attempt;
    private Lender[] engaged = [];
    private int[] edges = [];
    private byte[][]? saved;
    private int savedAfter, lossesBeforeSaving;
    private long lastSaving;
    private TimeSpan savingTime = TimeSpan.FromSeconds(schedule.Coupling.Decomposition.Slots / 2e7);

    public bool IsReplaying { get; private set; }

    public void Run(Steering steering)
    {
        IsReplaying = true;
        sums.RemoveRange(savedAfter, sums.Count - savedAfter);
        foreach (Tally earlier in sums.Prepend(default)) steering.Advance(earlier);
        IsReplaying = false;
        Engage();
        lastSaving = Stopwatch.GetTimestamp();
        for (Tally tally = Exchange(saved is null ? steering.Orders : new Orders { Next = Pass.Progress }, steering); ; tally = Exchange(steering.Orders, steering))
        {
            if (steering.Orders.Next == Pass.Progress && !tally.Failed && sums.Count > savedAfter && IsSavingDue()) Save();
            sums.Add(tally);
            if (!steering.Advance(tally)) return;
        }
    }

    public void ReadValues(Action<int, ReadOnlySpan<double>> take) => attempt!.Read(Reading.Values, (agent, letter) => take(agent, letter.Span<double>()));

    public void ReadPoints(bool best, Action<int, AgentPoint> take) =>
        attempt!.Read(best ? Reading.BestPoint : Reading.CurrentPoint, (agent, letter) => take(agent, AgentWire.GetPoint(letter)));

    /// <exception cref="ClusterException">No worker is left.</exception>
    public bool Survives(Exception fault)
    {
        if (fault is not WorkerLostException loss) return false;
        Dispose();
        losses.Add(loss);
        bool anyLeft = lenders.Replace(loss, [.. losses.Select(earlier => earlier.Worker)]);
        if (anyLeft && losses.Count - lossesBeforeSaving <= lenders.Most + MostLossesInARow) return true;
        throw new ClusterException($"{string.Join(' ', losses.TakeLast(MostLossesInARow).Select(each => each.Message))} {(anyLeft ? "Workers are lost too often to go on." : "No worker is left.")}");
    }

    public void Dispose()
    {
        attempt?.Dispose();
        lenders.Release(engaged);
        (attempt, engaged) = (null, []);
    }

    private void Engage()
    {
        Lender[] all = engaged = lenders.Engage(undivided, [.. losses.Select(loss => loss.Worker)]);
        var cut = new Cut(schedule, Cut.Shares([.. all.Select(worker => (worker.Offer.Threads, Lenders.BytesOf(worker, all)))], schedule.Bytes));
        (edges, attempt) = (cut.Edges, new Attempt(lenders.Grains, [.. cut.Used.Select(k => all[k])], cut.Owners));
        attempt.Load(schedule.Tree, layouts, saved, worker => Workers.Useful(undivided ? Math.Min(options.Threads, worker.Offer.Threads) : worker.Offer.Threads, schedule.Time));
    }

    private Tally Exchange(Orders orders, Steering steering)
    {
        attempt!.Begin(orders);
        lenders.Traffic.Count(edges.Length, 2 * (edges.Length + 1), edges.Select(edge => schedule.Separators[edge]).Append(0).Sum(size => PassWire.DownBytes(orders, size) + PassWire.UpBytes(orders, size)));
        lenders.OnPass?.Invoke(steering.PassCount);
        return attempt.Sums();
    }

    private bool IsSavingDue() => Stopwatch.GetElapsedTime(lastSaving) is var since && (lenders.SavesAlways || (since > SavingsApart * savingTime && since.TotalSeconds > 1));

    private void Save()
    {
        (long began, byte[][] states) = (Stopwatch.GetTimestamp(), new byte[schedule.Tree.Count][]);
        attempt!.Read(Reading.State, (agent, letter) => states[agent] = letter.List<byte>());
        (saved, savedAfter, lossesBeforeSaving, savingTime, lastSaving) = (states, sums.Count, losses.Count, Stopwatch.GetElapsedTime(began), Stopwatch.GetTimestamp());
    }
}
