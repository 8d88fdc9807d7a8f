using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>
/// The system's OpenBLAS, where it is installed, for the one job at which it beats our kernels: large eigenproblems.
/// </summary>
internal sealed unsafe class SystemLapack
{
    /// <summary>
    /// Below this order it gains nothing on two threads. Above the largest, its workspace passes what it can index.
    /// </summary>
    public const int LeastOrder = 2000,
        LargestOrder = 30_000;

    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(0.1);
    private static readonly Lazy<SystemLapack?> Loaded = new(Load);
    private readonly Lock gate = new();

    /// <summary>A build of OpenBLAS without threads shares its buffers among callers with no lock of its own.</summary>
    private readonly Lock? oneAtATime;
    private readonly delegate* unmanaged<
        byte*,
        byte*,
        int*,
        double*,
        int*,
        double*,
        double*,
        int*,
        int*,
        int*,
        int*,
        nint,
        nint,
        void> dsyevd;
    private readonly delegate* unmanaged<int> getThreads;
    private readonly delegate* unmanaged<int, void> setThreads;
    private int callers;
    private int hostThreads;

    private SystemLapack(nint dsyevd, nint getThreads, nint setThreads, bool reentrant)
    {
        oneAtATime = reentrant ? null : new Lock();
        this.dsyevd = (delegate* unmanaged<
            byte*,
            byte*,
            int*,
            double*,
            int*,
            double*,
            double*,
            int*,
            int*,
            int*,
            int*,
            nint,
            nint,
            void>)dsyevd;
        this.getThreads = (delegate* unmanaged<int>)getThreads;
        this.setThreads = (delegate* unmanaged<int, void>)setThreads;
    }

    /// <summary>The library, or null if it is missing or TREEIPM_OPENBLAS is 0.</summary>
    public static SystemLapack? Instance => Loaded.Value;

    /// <summary>As <see cref="Kernel.Eigen"/>, for a matrix in scratch storage.</summary>
    public bool Eigen(in Dense matrix, Span<double> values, in Dense basis)
    {
        int n = matrix.Rows;
        using var scratch = new Scratch();
        Dense vectors = matrix;
        Dense eigenvalues = scratch.Matrix(n, 1);

        // The sizes that LAPACK asks for.
        Dense room = scratch.Matrix(1 + 6 * n + 2 * n * n, 1);
        Dense integerRoom = scratch.Matrix(3 + 5 * n, 1);
        int info = 0;
        WaitUnlessOverdue(() => info = Dsyevd(vectors, eigenvalues, room, integerRoom));

        eigenvalues.Column(0).CopyTo(values);
        var product = new Dense(room.Data, room.Offset, n, n, 1, n);
        Kernel.Best.Multiply(1, basis, vectors, product);
        for (int j = 0; j < n; j++) product.Column(j).CopyTo(basis.Column(j));
        return info == 0;
    }

    /// <summary>A native call can't be interrupted. So it gets a thread of its own, which can be left behind.</summary>
    private static void WaitUnlessOverdue(Action call)
    {
        var thread = new Thread(() => call()) { IsBackground = true, Name = "TreeIpm eigensolver" };
        thread.Start();
        try
        {
            while (!thread.Join(PollInterval)) Deadline.Poll();
        }
        catch (DeadlineException)
        {
            Scratch.Abandon();
            throw;
        }
    }

    private static SystemLapack? Load()
    {
        if (
            Environment.GetEnvironmentVariable("TREEIPM_OPENBLAS") == "0"
            || !NativeLibrary.TryLoad(FileName(), out nint library)
        )
        {
            return null;
        }

        nint config = Export("openblas_get_config");
        nint dsyevd = Export("dsyevd_");
        nint getThreads = Export("openblas_get_num_threads");
        nint setThreads = Export("openblas_set_num_threads");
        if (config == 0 || dsyevd == 0 || getThreads == 0 || setThreads == 0) return null;

        string? build = Marshal.PtrToStringAnsi(((delegate* unmanaged<nint>)config)());
        if (build is null || build.Contains("USE64BITINT", StringComparison.Ordinal)) return null;
        return new SystemLapack(dsyevd, getThreads, setThreads, IsReentrant(library));

        nint Export(string name) => NativeLibrary.TryGetExport(library, name, out nint address) ? address : 0;
    }

    private static string FileName()
    {
        if (OperatingSystem.IsWindows()) return "libopenblas.dll";
        return OperatingSystem.IsMacOS() ? "libopenblas.dylib" : "libopenblas.so.0";
    }

    private static bool IsReentrant(nint library) =>
        NativeLibrary.TryGetExport(library, "openblas_get_parallel", out nint parallel)
        && ((delegate* unmanaged<int>)parallel)() != 0;

    private int Dsyevd(Dense matrix, Dense values, Dense room, Dense integerRoom)
    {
        byte withVectors = (byte)'V';
        byte lower = (byte)'L';
        int n = matrix.Rows;
        int stride = matrix.ColumnStride;
        int info;
        Count(1);
        oneAtATime?.Enter();
        fixed (
            double* a = &matrix[0, 0],
                w = &values[0, 0],
                work = &room[0, 0],
                integers = &integerRoom[0, 0]
        )
        {
            dsyevd(
                &withVectors,
                &lower,
                &n,
                a,
                &stride,
                w,
                work,
                &room.Rows,
                (int*)integers,
                &integerRoom.Rows,
                &info,
                1,
                1
            );
        }

        oneAtATime?.Exit();
        Count(-1);
        return info;
    }

    /// <summary>
    /// Its rounding depends on its number of threads, so that is held at one while any call is under way.
    /// </summary>
    private void Count(int change)
    {
        lock (gate)
        {
            if (callers == 0) hostThreads = getThreads();
            callers += change;
            setThreads(callers == 0 ? hostThreads : 1);
        }
    }
}
