using System.Diagnostics;
using System.Runtime.InteropServices;

namespace TreeIpm.Cli;

/// <summary>
/// Orleans does not compile to native code. So the native build hands a command that needs it to the managed build,
/// which is in a folder beside it. Commands ask before they have read or written anything.
/// </summary>
internal static partial class Workers
{
    private const string ManagedFolder = "managed";

    public static ICoordinator Coordinate(WorkerRequest request, Terminal terminal, bool quiet) => throw HandOver();

    public static void Serve(ServiceRequest request, Terminal terminal, bool quiet) => throw HandOver();

    public static IEnumerable<string> CreateCertificates(string[] names) => throw HandOver();

    /// <summary>
    /// Runs the same command line there, and returns how this one is to end. On Unix that build takes this process's
    /// place, with its signals and its streams.
    /// </summary>
    private static Refusal HandOver()
    {
        string[] arguments = Environment.GetCommandLineArgs()[1..];
        string name = OperatingSystem.IsWindows() ? "TreeIpm.Cli.exe" : "TreeIpm.Cli";
        string path = Path.Combine(AppContext.BaseDirectory, ManagedFolder, name);
        if (!File.Exists(path))
        {
            return new Refusal(Exit.Internal, $"Workers and certificates need the managed build: {path} is missing.");
        }

        if (!OperatingSystem.IsWindows())
        {
            _ = Execute(path, [path, .. arguments, null]);
            return new Refusal(Exit.Internal, $"{path} cannot be run: {Marshal.GetLastPInvokeErrorMessage()}");
        }

        using Process process = Process.Start(path, arguments);
        process.WaitForExit();
        return new Refusal(process.ExitCode, "");
    }

    [LibraryImport("libc", EntryPoint = "execv", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    [DefaultDllImportSearchPaths(DllImportSearchPath.SafeDirectories)]
    private static partial int Execute(string path, string?[] arguments);
}
