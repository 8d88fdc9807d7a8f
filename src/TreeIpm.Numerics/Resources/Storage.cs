using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>
/// Lasting storage, cut from large arrays. An agent's numbers then lie together, the collector has few objects to move,
/// and Linux can back them with huge pages, which saves most of the page faults.
/// </summary>
internal sealed partial class Storage
{
    /// <summary>The numbers in a cache line.</summary>
    public const int Line = 8;

    private const int SmallestChunk = 1 << 12;
    private const int LargestChunk = 1 << 23;
    private const int HugePage = 1 << 21;

    /// <summary>Linux's MADV_HUGEPAGE.</summary>
    private const int AdviseHugePages = 14;

    private double[] chunk = [];
    private int used;

    /// <summary>Storage that is needed only from an agent's factorization to its parent's.</summary>
    public SquarePool Squares => field ??= new SquarePool();

    public static int WholeLines(int length) => checked(length + Line - 1) / Line * Line;

    /// <summary>An uninitialised array, and the offset in it of the first cache line.</summary>
    public static unsafe (double[] Data, int Offset) Allocate(long length)
    {
        double[] data = GC.AllocateUninitializedArray<double>((int)Math.Min(Array.MaxLength, length + Line));
        fixed (double* start = data)
        {
            nint from = ((nint)start + HugePage - 1) & -HugePage;
            nint to = (nint)(start + data.Length) & -HugePage;
            if (to > from && OperatingSystem.IsLinux())
            {
                _ = Advise(from, to - from, AdviseHugePages);
            }

            return (data, (int)(-(nint)start / sizeof(double) & (Line - 1)));
        }
    }

    /// <summary>Collects, and returns the free memory to the system. The collector alone would keep it long.</summary>
    public static void CollectAndRelease() =>
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

    /// <summary>A matrix of zeros.</summary>
    public Dense Zeros(int rows, int columns = 1)
    {
        Dense matrix = Uninitialised(rows, columns);
        matrix.Data.AsSpan(matrix.Offset, rows * columns).Clear();
        return matrix;
    }

    public Dense Uninitialised(int rows, int columns)
    {
        int length = WholeLines(checked(rows * columns));
        if (length > LargestChunk / 4)
        {
            (double[] data, int offset) = Allocate(length);
            return new Dense(data, offset, rows, columns, 1, rows);
        }

        if (used + length > chunk.Length)
        {
            (chunk, used) = Allocate(Math.Max(length, Math.Clamp(4L * chunk.Length, SmallestChunk, LargestChunk)));
        }

        used += length;
        return new Dense(chunk, used - length, rows, columns, 1, rows);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Advise(nint start, nint length, int advice);
}
