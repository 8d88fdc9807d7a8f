using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>The memory that the system lets this process have.</summary>
internal static partial class ProcessMemory
{
    /// <summary>Linux's RLIMIT_AS.</summary>
    private const int AddressSpaceResource = 9;

    /// <summary>What <c>ulimit -v</c> allows, in bytes, or infinity.</summary>
    public static double AddressSpace =>
        OperatingSystem.IsLinux()
        && GetLimit(AddressSpaceResource, out ResourceLimit limit) == 0
        && limit.Soft != nuint.MaxValue
            ? limit.Soft
            : double.PositiveInfinity;

    /// <summary>
    /// The least of the machine's memory, the heap's share of a container's, and the heap's address range.
    /// </summary>
    public static double Limit =>
        Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, Budget.RuntimeBytes + HeapRange);

    /// <summary>
    /// The runtime reserves the heap's addresses as it starts: half of all, unless it is told a range.
    /// </summary>
    private static double HeapRange =>
        double.IsFinite(AddressSpace)
        && GC.GetConfigurationVariables().GetValueOrDefault("GCRegionRange") is > 0L and long range
            ? range
            : AddressSpace / 2;

    /// <summary>
    /// Lowers the heap's limit for the whole process. The collector then frees garbage in time, and an allocation that
    /// was not priced fails. Only a program may do that, and never a library.
    /// </summary>
    public static void CapHeap(double bytes)
    {
        if (bytes >= Limit) return;
        AppContext.SetData("GCHeapHardLimit", (ulong)bytes);
        GC.RefreshMemoryLimit();
    }

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int GetLimit(int resource, out ResourceLimit limit);

    private readonly record struct ResourceLimit(nuint Soft, nuint Hard);
}
