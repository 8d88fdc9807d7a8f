using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>Arrays that Linux may back with huge pages, which saves most of the page faults.</summary>
internal static partial class LargeArray
{
    private const int HugePage = 1 << 21;

    /// <summary>Linux's MADV_HUGEPAGE.</summary>
    private const int AdviseHugePages = 14;

    public static T[] Uninitialised<T>(int length)
        where T : unmanaged => Advised(GC.AllocateUninitializedArray<T>(length));

    public static T[] Zeros<T>(int length)
        where T : unmanaged => Advised(new T[length]);

    private static unsafe T[] Advised<T>(T[] array)
        where T : unmanaged
    {
        fixed (T* start = array)
        {
            nint from = ((nint)start + HugePage - 1) & -HugePage;
            nint to = (nint)(start + array.Length) & -HugePage;
            if (to > from && OperatingSystem.IsLinux()) _ = Advise(from, to - from, AdviseHugePages);
        }

        return array;
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Advise(nint start, nint length, int advice);
}
