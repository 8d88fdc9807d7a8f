using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>The memory that the system lets this process have.</summary>
internal static partial class ProcessMemory
{
    /// <summary>Linux's RLIMIT_AS.</summary>
    private const int AddressSpaceResource = 9;

    /// <summary>glibc's M_ARENA_MAX.</summary>
    private const int MostArenasOption = -8;

    /// <summary>The stack of each thread that we start. Nothing recurses deeply.</summary>
    public const int StackBytes = 1 << 21;

    /// <summary>The share of the addresses that one solve's stacks may take.</summary>
    private const double StackShare = 0.05;

    // The usable heap is max(LeastUsableShare · range, UsableShare · range - UnusableBytes).
    private const double UsableShare = 0.9;
    private const double UnusableBytes = 2e8;
    private const double LeastUsableShare = 0.5;

    /// <summary>How many threads a solve may start under <c>ulimit -v</c>.</summary>
    public static int MostThreads => int.CreateSaturating(StackShare * AddressSpace / StackBytes);

    /// <summary>What <c>ulimit -v</c> allows, in bytes, or infinity.</summary>
    public static double AddressSpace =>
        OperatingSystem.IsLinux()
        && GetLimit(AddressSpaceResource, out ResourceLimit limit) == 0
        && limit.Soft != nuint.MaxValue
            ? limit.Soft
            : double.PositiveInfinity;

    /// <summary>The least of the machine's memory, the heap's share of a container's, and its address range.</summary>
    public static double Limit =>
        Math.Min(GC.GetGCMemoryInfo().TotalAvailableMemoryBytes, Budget.RuntimeBytes + UsableHeap);

    /// <summary>Free regions are scattered, and the collector of .NET 10 can crash at the range's end.</summary>
    private static double UsableHeap => Math.Max(LeastUsableShare * HeapRange, UsableShare * HeapRange - UnusableBytes);

    /// <summary>The runtime reserves the heap's addresses as it starts: half of all, unless a range is set.</summary>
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
        if (bytes >= GC.GetGCMemoryInfo().TotalAvailableMemoryBytes) return;
        AppContext.SetData("GCHeapHardLimit", (ulong)bytes);
        GC.RefreshMemoryLimit();
    }

    /// <summary>
    /// Keeps a program within <c>ulimit -v</c>. The heap is capped, and the threads share one arena of malloc, since
    /// glibc would reserve 64 MB of addresses for each.
    /// </summary>
    public static void FitAddressSpace()
    {
        if (!double.IsFinite(AddressSpace)) return;
        CapHeap(UsableHeap);
        try
        {
            _ = SetMallocOption(MostArenasOption, 1);
        }
        catch (EntryPointNotFoundException)
        {
            // Other C libraries have no such arenas.
        }
    }

    [LibraryImport("libc", EntryPoint = "mallopt")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int SetMallocOption(int option, int value);

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int GetLimit(int resource, out ResourceLimit limit);

    private readonly record struct ResourceLimit(nuint Soft, nuint Hard);
}
