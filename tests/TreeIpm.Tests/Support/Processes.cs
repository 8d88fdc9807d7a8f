using System.Diagnostics;
using System.Net;
using TreeIpm.Cli.Cluster;
using TreeIpm.Cluster;
using TreeIpm.Cluster.Hosting;

namespace TreeIpm.Tests.Support;

/// <summary>Processes of the tool on loopback, which are ended with the test.</summary>
internal sealed class Processes : IDisposable
{
    /// <summary>The collection of tests that mostly wait for other processes. It runs beside the rest.</summary>
    public const string Waiting = nameof(Waiting);

    /// <summary>What no step of a test may take. It is a bound on hanging, not on speed.</summary>
    public static readonly TimeSpan Hang = TimeSpan.FromMinutes(2);

    private readonly List<Process> started = [];

    public static string FreeAddress() => Addresses.Claim(new IPEndPoint(IPAddress.Loopback, 0)).ToString();

    public static Task<T> Bounded<T>(Func<T> work) =>
        Task.Factory.StartNew(work, TaskCreationOptions.LongRunning).WaitAsync(Hang);

    public static async Task Until(Func<bool> holds)
    {
        using var timeout = new CancellationTokenSource(Hang);
        while (!holds()) await Task.Delay(50, timeout.Token);
    }

    public static void Signal(string name, int process) => Help.Run("sh", "-c", $"kill -{name} {process}");

    public Process Start(params string[] arguments)
    {
        started.Add(Process.Start(LocalWorkers.Tool(arguments)));
        return started[^1];
    }

    /// <summary>Starts more workers, and waits for them.</summary>
    public async Task<Process[]> AddWorkers(WorkerPool pool, int count, params string[] options)
    {
        Process[] workers =
        [
            .. Enumerable
                .Range(0, count)
                .Select(_ => Start(["worker", "--join", pool.Address, "--threads", "1", "--child", .. options])),
        ];
        try
        {
            await pool.WaitForWorkersAsync(pool.Count + count).WaitAsync(Hang);
            return workers;
        }
        catch (TimeoutException)
        {
            Dispose();
            IEnumerable<string> logs = workers.Select(worker => worker.StandardError.ReadToEnd());
            throw new TimeoutException($"Only {pool.Count} joined. The workers said:\n{string.Join("--\n", logs)}");
        }
    }

    public void Dispose()
    {
        foreach (Process process in started) process.Kill(entireProcessTree: true);
    }
}

public sealed class NeedsSignalsAttribute : FactAttribute
{
    public NeedsSignalsAttribute() => Skip = OperatingSystem.IsWindows() ? "a process can't be frozen here" : null;
}
