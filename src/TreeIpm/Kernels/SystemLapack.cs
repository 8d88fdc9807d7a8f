using System.Runtime.InteropServices;

namespace TreeIpm.Kernels;

/// <summary>The system's OpenBLAS, where it is installed, for the one job at which it beats our kernels: large eigenproblems.</summary>
internal sealed unsafe class SystemLapack
{
    /// <summary>Below this order it gains nothing on two threads. Above the largest, its workspace passes what it can index.</summary>
    public const int LeastOrder = 2000, LargestOrder = 30_000;

    private static readonly Lazy<SystemLapack?> Loaded = new(Load);
    private readonly Lock gate = new();
    private readonly delegate* unmanaged<byte*, byte*, int*, double*, int*, double*, double*, int*, int*, int*, int*, nint, nint, void> dsyevd;
    private readonly delegate* unmanaged<int> getThreads;
    private readonly delegate* unmanaged<int, void> setThreads;
    private int callers;
    private int hostThreads;

    private SystemLapack(nint dsyevd, nint getThreads, nint setThreads)
    {
        this.dsyevd = (delegate* unmanaged<byte*, byte*, int*, double*, int*, double*, double*, int*, int*, int*, int*, nint, nint, void>)dsyevd;
        this.getThreads = (delegate* unmanaged<int>)getThreads;
        this.setThreads = (delegate* unmanaged<int, void>)setThreads;
    }

    /// <summary>The library, or null if it is missing or TREEIPM_OPENBLAS is 0.</summary>
    public static SystemLapack? Instance => Loaded.Value;

    /// <summary>As <see cref="Kernel.Eigen"/>.</summary>
    public bool Eigen(in Dense matrix, Span<double> values, in Dense basis)
    {
        int n = matrix.Rows, stride = matrix.ColumnStride, roomLength = 1 + 6 * n + 2 * n * n, integersLength = 3 + 5 * n, info;
        (byte vectors, byte lower) = ((byte)'V', (byte)'L');
        using var scratch = new Scratch();
        Dense room = scratch.Matrix(roomLength, 1);
        Count(1);
        fixed (double* a = &matrix[0, 0], w = values[..n], work = &room[0, 0], integers = scratch.Vector(integersLength))
        {
            dsyevd(&vectors, &lower, &n, a, &stride, w, work, &roomLength, (int*)integers, &integersLength, &info, 1, 1);
        }

        Count(-1);
        var product = new Dense(room.Data, room.Offset, n, n, 1, n);
        Kernel.Best.Multiply(1, basis, matrix, product);
        for (int j = 0; j < n; j++) product.Column(j).CopyTo(basis.Column(j));
        return info == 0;
    }

    private static SystemLapack? Load()
    {
        string name = OperatingSystem.IsWindows() ? "libopenblas.dll" : OperatingSystem.IsMacOS() ? "libopenblas.dylib" : "libopenblas.so.0";
        return Environment.GetEnvironmentVariable("TREEIPM_OPENBLAS") != "0" && NativeLibrary.TryLoad(name, out nint library)
            && NativeLibrary.TryGetExport(library, "openblas_get_config", out nint config)
            && Marshal.PtrToStringAnsi(((delegate* unmanaged<nint>)config)())?.Contains("USE64BITINT", StringComparison.Ordinal) == false
            && NativeLibrary.TryGetExport(library, "dsyevd_", out nint dsyevd)
            && NativeLibrary.TryGetExport(library, "openblas_get_num_threads", out nint get) && NativeLibrary.TryGetExport(library, "openblas_set_num_threads", out nint set)
            ? new SystemLapack(dsyevd, get, set)
            : null;
    }

    /// <summary>Its rounding depends on its number of threads, so that is held at one while any call is under way.</summary>
    private void Count(int change)
    {
        lock (gate)
        {
            if (callers == 0) hostThreads = getThreads();
            setThreads((callers += change) == 0 ? hostThreads : 1);
        }
    }
}
