using System.Diagnostics;
using System.Reflection;
using System.Runtime.InteropServices;
using TreeIpm.Cluster;

namespace TreeIpm.Cli.Cluster;

/// <summary>
/// Worker processes on this machine. Each ends when its input closes, so none outlives this process, however that ends.
/// </summary>
internal sealed class LocalWorkers : IDisposable
{
    private const int ExitSeconds = 10;

    private readonly List<(Process Process, Task<string> Said)> started = [];

    public IEnumerable<Process> Processes => started.Select(worker => worker.Process);

    /// <summary>A message for each worker process that has exited.</summary>
    public string[] Ended =>
        [
            .. started
                .Where(worker => worker.Process.HasExited)
                .Select(worker =>
                    (
                        $"The local worker with process number {worker.Process.Id} "
                        + $"ended with exit code {worker.Process.ExitCode}. "
                        + $"{worker.Said.GetAwaiter().GetResult()}"
                    ).Trim()
                ),
        ];

    /// <summary>
    /// How to run this tool again: by its own program, or where it is only a library in this process, by dotnet.
    /// </summary>
    public static ProcessStartInfo Tool(params IEnumerable<string> arguments)
    {
        Assembly tool = typeof(LocalWorkers).Assembly;
        bool own =
            Assembly.GetEntryAssembly() == tool
            && Path.GetFileNameWithoutExtension(Environment.ProcessPath) != "dotnet";
        string dotnet = Path.GetFullPath(
            Path.Combine(
                RuntimeEnvironment.GetRuntimeDirectory(),
                "..",
                "..",
                "..",
                OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"
            )
        );
        return new ProcessStartInfo(
            own ? Environment.ProcessPath! : dotnet,
            own ? arguments : arguments.Prepend(tool.Location)
        )
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
    }

    /// <summary>The secret is the first line of each one's input, where no other user can see it.</summary>
    public void Start(int count, string address, int threads, ClusterOptions options)
    {
        string? certificate = options.Certificate;
        for (int k = 0; k < count; k++)
        {
            Process process = Process.Start(
                Tool([
                    "worker",
                    "--join",
                    address,
                    "--threads",
                    $"{threads}",
                    "--quiet",
                    "--child",
                    .. options.Secret is null ? [] : (string[])["--secret-on-input"],
                    .. certificate is null ? [] : (string[])["--certificate", certificate],
                ])
            )!;
            started.Add((process, process.StandardError.ReadToEndAsync()));
            try
            {
                process.StandardInput.WriteLine(options.Secret?.Key);
            }
            catch (IOException)
            {
                // It has ended already, which is reported with its cause.
            }
        }
    }

    public void Dispose()
    {
        foreach (Process process in Processes) process.Kill();
        foreach (Process process in Processes)
        {
            process.WaitForExit(TimeSpan.FromSeconds(ExitSeconds));
            process.Dispose();
        }

        started.Clear();
    }
}
