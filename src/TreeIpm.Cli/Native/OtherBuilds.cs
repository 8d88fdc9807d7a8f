using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Cli;

/// <summary>The builds beside a native one, which it can hand its command line to.</summary>
internal static partial class OtherBuilds
{
    private const string Name = "TreeIpm.Cli";

    /// <summary>With less address space, the managed runtime may crash as it starts.</summary>
    private const double ManagedAddressSpace = 2e9;

    // What CPUID must show for each level of x86-64: FMA, MOVBE, XSAVE by the system, AVX and F16C in leaf 1; BMI1,
    // AVX2 and BMI2 in leaf 7; and for level 4, AVX-512 F, DQ, CD, BW and VL there too.
    private const uint BasicFeatures = 0x3840_1000;
    private const uint Level3Features = 0x0000_0128;
    private const uint Level4Features = 0xD003_0000;
    private const int FeatureLeaf = 7;

    // Leaf 13 gives the bytes of register state that the system saves, which tell whether it allows the wide vectors.
    private const int StateLeaf = 13;
    private const int Level3State = 832;
    private const int Level4State = 2432;

    /// <summary>
    /// Native code is fixed to one set of instructions. A build with the plainest ones is replaced by a variant for
    /// this processor, if it has one, and otherwise returns.
    /// </summary>
    public static void RunFasterVariant(string[] arguments)
    {
        if (Avx2.IsSupported || !X86Base.IsSupported || !OperatingSystem.IsLinux()) return;
        if (X86Base.CpuId(0, 0).Eax < StateLeaf || ((uint)X86Base.CpuId(1, 0).Ecx & BasicFeatures) != BasicFeatures)
        {
            return;
        }

        uint features = (uint)X86Base.CpuId(FeatureLeaf, 0).Ebx;
        int state = X86Base.CpuId(StateLeaf, 0).Ebx;
        if ((features & Level3Features) != Level3Features || state < Level3State) return;
        bool isLevel4 = (features & Level4Features) == Level4Features && state >= Level4State;
        ReplaceProcess(Path.Combine(AppContext.BaseDirectory, $"{Name}.x86-64-v{(isLevel4 ? 4 : 3)}"), arguments);
    }

    /// <summary>Runs the command line on the managed build, and returns how this process is to end.</summary>
    public static Refusal RunManaged()
    {
        string path = Path.Combine(
            AppContext.BaseDirectory,
            "managed",
            OperatingSystem.IsWindows() ? $"{Name}.exe" : Name
        );
        if (!File.Exists(path))
        {
            return new Refusal(Exit.Internal, $"Workers and certificates need the managed build: {path} is missing.");
        }

        if (ProcessMemory.AddressSpace < ManagedAddressSpace)
        {
            return new Refusal(Exit.Memory, "Workers and certificates need a ulimit -v of 2 GB or more.");
        }

        if (!OperatingSystem.IsWindows())
        {
            ReplaceProcess(path, Environment.GetCommandLineArgs()[1..]);
            return new Refusal(Exit.Internal, $"{path} cannot be run: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        using Process process = Process.Start(path, Environment.GetCommandLineArgs()[1..]);
        process.WaitForExit();
        return new Refusal(process.ExitCode, "");
    }

    /// <summary>
    /// The other program takes this one's place, with its signals and streams. It returns only on failure.
    /// </summary>
    private static void ReplaceProcess(string path, string[] arguments) =>
        _ = Execute(path, [path, .. arguments, null]);

    [LibraryImport("libc", EntryPoint = "execv", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Execute(string path, string?[] arguments);
}
