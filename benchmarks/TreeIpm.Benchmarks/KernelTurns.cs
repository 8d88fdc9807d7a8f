using System.Diagnostics;

namespace TreeIpm.Benchmarks;

/// <summary>
/// Calls each kernel and OpenBLAS's in turns, which keeps their ratio steady on a machine whose speed is not.
/// </summary>
internal static class KernelTurns
{
    private const int LeastTurns = 5;
    private const double Seconds = 6;

    public static void Run()
    {
        KernelBenchmarks[] sizes =
        [
            .. new[] { 200, 500, 1500 }.Select(order => new KernelBenchmarks { Order = order }),
        ];
        foreach (KernelBenchmarks size in sizes) size.Prepare();
        Console.WriteLine($"| order | {string.Join(" | ", sizes.Select(size => size.Order))} |\n|---|--:|--:|--:|");
        Row("matrix product", size => Cell(size.OpenBlasProduct, size.Product, 2 * Math.Pow(size.Order, 3)));
        Row("Cholesky", size => Cell(size.OpenBlasCholesky, () => size.Cholesky(), Math.Pow(size.Order, 3) / 3));
        Row("eigenvectors, times a matrix", size => Cell(size.OpenBlasEigen, () => size.Eigen(), null));

        void Row(string name, Func<KernelBenchmarks, string> cell) =>
            Console.WriteLine($"| {name} | {string.Join(" | ", sizes.Select(cell))} |");
    }

    /// <summary>The median of their time over ours, and our best speed.</summary>
    private static string Cell(Action theirs, Action ours, double? flops)
    {
        List<(double Theirs, double Ours)> turns = [];
        for (var clock = Stopwatch.StartNew(); turns.Count < LeastTurns || clock.Elapsed.TotalSeconds < Seconds;)
        {
            turns.Add((Time(theirs), Time(ours)));
        }

        double ratio = turns.Select(turn => turn.Theirs / turn.Ours).Order().ElementAt(turns.Count / 2);
        return flops is null ? $"{ratio:F2}" : $"{ratio:F2} ({flops / turns.Min(turn => turn.Ours) / 1e9:F0} GFLOP/s)";
    }

    private static double Time(Action work)
    {
        long began = Stopwatch.GetTimestamp();
        work();
        return Stopwatch.GetElapsedTime(began).TotalSeconds;
    }
}
