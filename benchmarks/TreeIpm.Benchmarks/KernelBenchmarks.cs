using System.Runtime.InteropServices;
using BenchmarkDotNet.Attributes;
using BenchmarkDotNet.Configs;
using TreeIpm.Numerics;

namespace TreeIpm.Benchmarks;

/// <summary>The kernels beside the system's OpenBLAS, on one thread.</summary>
[GroupBenchmarksBy(BenchmarkLogicalGroupRule.ByCategory)]
[CategoriesColumn]
public partial class KernelBenchmarks
{
    private const string Library = "libopenblas.so.0";
    private const int ByColumns = 102,
        AsIs = 111;
    private Dense definite,
        work;
    private double[] values = [],
        room = [];
    private int[] integers = [];

    [Params(200, 500, 1500)]
    public int Order { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        SetThreads(1);
        var random = new Random(1);
        (definite, work, values, room, integers) = (
            new Dense(Order, Order),
            new Dense(Order, 2 * Order),
            new double[Order],
            new double[3 * Order * Order],
            new int[8 * Order]
        );
        for (int k = 0; k < definite.Data.Length; k++)
        {
            definite.Data[k] = random.NextDouble() + (k % (Order + 1) == 0 ? Order : 0);
        }

        definite.Mirror();
    }

    [Benchmark(Baseline = true), BenchmarkCategory("product")]
    public void OpenBlasProduct() =>
        Gemm(
            ByColumns,
            AsIs,
            AsIs,
            Order,
            Order,
            Order,
            1,
            definite.Data,
            Order,
            definite.Data,
            Order,
            0,
            work.Data,
            Order
        );

    [Benchmark, BenchmarkCategory("product")]
    public void Product() => Kernel.Best.Multiply(1, definite, definite, work.Part(0, 0, Order, Order));

    [Benchmark(Baseline = true), BenchmarkCategory("Cholesky")]
    public void OpenBlasCholesky() => Potrf("L"u8, Order, Fresh().Data, Order, out _);

    [Benchmark, BenchmarkCategory("Cholesky")]
    public bool Cholesky() => Kernel.Best.Cholesky(Fresh(), Order);

    // The solver needs the eigenvectors times another matrix, which its own kernel gives at once.
    [Benchmark(Baseline = true), BenchmarkCategory("eigenvectors")]
    public void OpenBlasEigen()
    {
        Syevd("V"u8, "L"u8, Order, Fresh().Data, Order, values, room, room.Length, integers, integers.Length, out _);
        Gemm(ByColumns, AsIs, AsIs, Order, Order, Order, 1, definite.Data, Order, work.Data, Order, 0, room, Order);
    }

    [Benchmark, BenchmarkCategory("eigenvectors")]
    public bool Eigen() => SymmetricEigen.Transform(Fresh(), values, work.Part(0, Order, Order, Order));

    [LibraryImport(Library, EntryPoint = "openblas_set_num_threads")]
    private static partial void SetThreads(int count);

    [LibraryImport(Library, EntryPoint = "cblas_dgemm")]
    private static partial void Gemm(
        int layout,
        int turnA,
        int turnB,
        int m,
        int n,
        int k,
        double alpha,
        double[] a,
        int strideA,
        double[] b,
        int strideB,
        double beta,
        [Out] double[] c,
        int strideC
    );

    [LibraryImport(Library, EntryPoint = "dpotrf_")]
    private static partial void Potrf(
        ReadOnlySpan<byte> triangle,
        in int n,
        [In, Out] double[] a,
        in int stride,
        out int info
    );

    [LibraryImport(Library, EntryPoint = "dsyevd_")]
    private static partial void Syevd(
        ReadOnlySpan<byte> job,
        ReadOnlySpan<byte> triangle,
        in int n,
        [In, Out] double[] a,
        in int stride,
        [Out] double[] values,
        [Out] double[] room,
        in int roomLength,
        [Out] int[] integers,
        in int integersLength,
        out int info
    );

    private Dense Fresh()
    {
        definite.Data.CopyTo(work.Data, 0);
        return work.Part(0, 0, Order, Order);
    }
}
