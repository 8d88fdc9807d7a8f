using System.Diagnostics;
using System.Runtime.InteropServices;
using TreeIpm.Numerics;
using TreeIpm.Runtime;

namespace TreeIpm.Benchmarks;

/// <summary>The tiled factor and OpenBLAS's in turns, on two threads. Ours takes doubles in both precisions.</summary>
internal static partial class LargeCholesky
{
    private const string Library = "libopenblas.so.0";
    private const int Order = 5000;
    private const int Threads = 2;
    private const int Turns = 7;

    /// <summary>OpenBLAS's threads spin for about this long after a call.</summary>
    private static readonly TimeSpan Rest = TimeSpan.FromSeconds(0.2);

    public static void Run()
    {
        SetThreads(Threads);
        int stride = Storage.WholeLines(Order) | Storage.Line;
        Dense matrix = new Storage().Uninitialised(stride, Order).Part(0, 0, Order, Order);
        Dense buffer = new Storage().Uninitialised(stride, Order / 2);
        Console.WriteLine("| precision | ours, GFLOP/s | OpenBLAS | ratio |\n|---|--:|--:|--:|");
        foreach (bool isSingle in (bool[])[false, true])
        {
            var factor = TiledCholesky.Create(Order, isSingle);
            List<(double Ours, double Theirs)> turns = [];
            while (turns.Count < Turns)
            {
                double ours = 0;
                Fill();
                Scheduler.RunWithHelpers(Threads, () => ours = Speed(() => factor.Factor(matrix, new AsComputed(), 0)));
                Fill();
                turns.Add((ours, Speed(isSingle ? InSingle : InDouble)));
                Thread.Sleep(Rest);
            }

            Console.WriteLine(
                $"| {(isSingle ? "single" : "double")} | {Median(turn => turn.Ours):F0} "
                    + $"| {Median(turn => turn.Theirs):F0} | {Median(turn => turn.Ours / turn.Theirs):F2} |"
            );

            double Median(Func<(double Ours, double Theirs), double> of) =>
                turns.Select(of).Order().ElementAt(Turns / 2);
        }

        Span<float> Singles() => MemoryMarshal.Cast<double, float>(buffer.Data.AsSpan(buffer.Offset));

        void InDouble() => Potrf("L"u8, Order, ref matrix[0, 0], stride, out _);

        void InSingle() => Potrf("L"u8, Order, ref Singles()[0], stride, out _);

        void Fill()
        {
            var random = new Random(1);
            Span<float> singles = Singles();
            for (int j = 0; j < Order; j++)
            {
                for (int i = j; i < Order; i++)
                {
                    singles[i + j * stride] = (float)(matrix[i, j] = i == j ? Order : random.NextDouble());
                }
            }
        }
    }

    private static double Speed(Action factor)
    {
        long began = Stopwatch.GetTimestamp();
        factor();
        return Math.Pow(Order, 3) / 3 / Stopwatch.GetElapsedTime(began).TotalNanoseconds;
    }

    [LibraryImport(Library, EntryPoint = "openblas_set_num_threads")]
    private static partial void SetThreads(int count);

    [LibraryImport(Library, EntryPoint = "dpotrf_")]
    private static partial void Potrf(ReadOnlySpan<byte> triangle, in int n, ref double a, in int stride, out int info);

    [LibraryImport(Library, EntryPoint = "spotrf_")]
    private static partial void Potrf(ReadOnlySpan<byte> triangle, in int n, ref float a, in int stride, out int info);

    private sealed class AsComputed() : PivotRule(default)
    {
        public override double Accept(int index, double pivot) => pivot;
    }
}
