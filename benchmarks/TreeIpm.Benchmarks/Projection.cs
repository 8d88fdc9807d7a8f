using TreeIpm.Methods.SixPass;
using TreeIpm.Power;
using TreeIpm.Robustness;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;

namespace TreeIpm.Benchmarks;

/// <summary>
/// Cuts real plans for many machines, counts an iteration's traffic, and projects its time by the cost model. Nothing
/// is solved.
/// </summary>
internal static class Projection
{
    private const int Machines = 64;
    private const double BytesASecond = 1.25e8,
        MessageSeconds = 1.5e-4;

    public static void Run(string[] files)
    {
        Console.WriteLine(
            "| problem | machines | cut edges | hops | messages | MB | one machine, s | at 0.1 ms, s | at 20 ms, s |\n"
                + "|---|--:|--:|--:|--:|--:|--:|--:|--:|"
        );
        foreach (string file in files)
        {
            SymbolicFactorization symbolic = Plan.Create(Read(file), new() { Method = SolverMethod.SixPass }).Symbolic;
            foreach (int machines in (int[])[2, Machines])
            {
                Placement cut = SixPassAlgorithm.Place(symbolic, [.. Enumerable.Repeat(1.0 / machines, machines)]);
                int[] edges =
                [
                    .. Enumerable
                        .Range(0, symbolic.Tree.Root)
                        .Where(a => cut.Owners[a] != cut.Owners[symbolic.Tree.Parents[a]]),
                ];
                int[] hops = new int[symbolic.Tree.Count];
                for (int a = hops.Length - 1; a >= 0; a--)
                {
                    hops[a] =
                        a == hops.Length - 1
                            ? 1
                            : hops[symbolic.Tree.Parents[a]]
                                + (cut.Owners[a] == cut.Owners[symbolic.Tree.Parents[a]] ? 0 : 1);
                }

                double bytes = edges.Sum(edge => Bytes(symbolic.Separators[edge])) + Bytes(0);
                Console.WriteLine(
                    $"| {Path.GetFileName(file).Split('.')[0]} | {cut.Workers.Length} | {edges.Length} | {hops.Max()} "
                        + $"| {12 * (edges.Length + 1)} | {bytes / 1e6:G2} "
                        + $"| {symbolic.Time / 1e9:G2} | {Seconds(symbolic, cut, 1e-4):G2} | "
                        + $"{Seconds(symbolic, cut, 2e-2):G2} |"
                );
            }
        }
    }

    private static Problem Read(string file)
    {
        using FileStream stream = File.OpenRead(file);
        return file.Contains(".json", StringComparison.Ordinal)
                ? RobustStability.ToProblem(Network.Read(stream, file), 1)
            : file.EndsWith(".m", StringComparison.Ordinal) || file.EndsWith(".m.gz", StringComparison.Ordinal)
                ? OptimalPowerFlow.ToProblem(PowerCase.Read(stream, file))
            : ProblemFile.Read(stream, file).Problem;
    }

    /// <summary>The twelve messages of an iteration along one edge.</summary>
    private static double Bytes(int separator)
    {
        Pass[] passes =
        [
            Pass.Progress,
            Pass.Predictor,
            Pass.Step,
            Pass.Centring,
            Pass.Corrector,
            Pass.Step,
            Pass.Progress,
        ];
        return Enumerable
            .Range(1, 6)
            .Select(k => new Broadcast
            {
                Ending = passes[k - 1],
                Next = passes[k],
                Parameters = { MeasureDirection = k == 5 },
            })
            .Sum(broadcast => PassWire.DownBytes(broadcast, separator) + PassWire.UpBytes(broadcast, separator));
    }

    /// <summary>
    /// Each machine first does all its cones. A front then starts when its machine is free and its children's reports
    /// are there. A cut edge delays a report by twelve latencies and messages, and by its bytes.
    /// </summary>
    private static double Seconds(SymbolicFactorization symbolic, Placement cut, double latency)
    {
        (double[] times, double[] free, double[] ready) = (
            symbolic.AgentTimes(),
            new double[cut.Workers.Length],
            new double[symbolic.Tree.Count]
        );
        double[] fronts =
        [
            .. symbolic.Eliminated.Zip(symbolic.Separators, (eliminated, separator) =>
                CostModel.Front(eliminated, separator)
            ),
        ];
        int[] waiting = new int[times.Length];
        for (int a = 0; a < times.Length; a++) free[cut.Owners[a]] += (times[a] - fronts[a]) / 1e9;
        foreach (int parent in symbolic.Tree.Parents[..^1]) waiting[parent]++;
        var queue = new PriorityQueue<int, double>(
            Enumerable.Range(0, times.Length).Where(a => waiting[a] == 0).Select(a => (a, 0.0))
        );
        while (true)
        {
            (int a, int parent) = (queue.Peek(), symbolic.Tree.Parents[queue.Dequeue()]);
            double done = free[cut.Owners[a]] = Math.Max(free[cut.Owners[a]], ready[a]) + fronts[a] / 1e9;
            if (parent < 0 || cut.Owners[parent] != cut.Owners[a])
            {
                done += 12 * (latency + MessageSeconds) + Bytes(symbolic.Separators[a]) / BytesASecond;
            }

            if (parent < 0) return done;
            ready[parent] = Math.Max(ready[parent], done);
            if (--waiting[parent] == 0) queue.Enqueue(parent, ready[parent]);
        }
    }
}
