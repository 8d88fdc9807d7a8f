using System.Diagnostics;
using TreeIpm.Cli;
using TreeIpm.Cluster;

namespace TreeIpm.Tests.Cluster;

public sealed class AccessTests : IDisposable
{
    private readonly Processes processes = new();
    private readonly Folder folder = new();

    public void Dispose()
    {
        processes.Dispose();
        folder.Dispose();
    }

    [Fact]
    public async Task OnlyAWorkerWithACertificateOfTheSetGetsIn()
    {
        Assert.Equal(
            [0, 0, 204],
            new[] { "ours", "theirs", "ours" }.Select(set => Run("certificates", folder[set]).Code)
        );
        (string ours, string theirs) = (
            File.ReadAllText(folder["ours/worker.pem"]),
            File.ReadAllText(folder["theirs/worker.pem"])
        );
        if (!OperatingSystem.IsWindows())
        {
            Assert.Equal(
                UnixFileMode.UserRead | UnixFileMode.UserWrite,
                File.GetUnixFileMode(folder["ours/worker.pem"])
            );
        }

        await using WorkerPool pool = await WorkerPool.ListenAsync(
            new ClusterOptions { Certificate = folder["ours/coordinator.pem"] }
        );

        Process stranger = processes.Start(
            "worker",
            "--join",
            pool.Address,
            "--certificate",
            folder["theirs/worker.pem"]
        );
        Assert.Contains("another authority", await stranger.StandardError.ReadToEndAsync().WaitAsync(Processes.Hang));
        await stranger.WaitForExitAsync();
        Assert.Equal(206, stranger.ExitCode);
        Assert.Contains("needs a certificate", await Refusal(new ClusterOptions { Address = pool.Address }));

        // This one trusts the coordinator, so it is the coordinator that must refuse.
        string forged = folder.Write(
            "forged.pem",
            theirs + ours[ours.LastIndexOf("-----BEGIN CERTIFICATE", StringComparison.Ordinal)..]
        );
        Assert.Contains(
            "did not accept this certificate",
            await Refusal(new ClusterOptions { Address = pool.Address, Certificate = forged })
        );

        await processes.AddWorkers(pool, 2, "--certificate", folder["ours/worker.pem"]);
        Assert.Equal(
            SolveStatus.Optimal,
            (
                await Solver
                    .SolveAsync(Families.Torus(160, 1), new SolverOptions { Host = pool })
                    .WaitAsync(Processes.Hang)
            ).Status
        );
        Assert.Equal((2, 0), (pool.Count, pool.Registry.Losses.Count));
    }

    [Fact]
    public async Task AnotherVersionIsRefusedWithBothVersions()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync(new ClusterOptions { Version = "9.9" });
        Assert.Contains(
            "it runs version 9.9, and this is version 0.",
            await Refusal(new ClusterOptions { Address = pool.Address })
        );
        Assert.Contains(
            "Cannot listen",
            (
                await Assert.ThrowsAsync<ClusterException>(() =>
                    WorkerPool.ListenAsync(new ClusterOptions { Address = pool.Address })
                )
            ).Message
        );
    }

    // Nothing here opens a connection: each is refused before that.
    [Theory]
    [InlineData(200, "needs a certificate", "solve", "-", "--listen", "0.0.0.0:7700")]
    [InlineData(200, "needs a certificate", "worker", "--join", "127.0.0.1:7700", "--listen", "0.0.0.0:0")]
    [InlineData(200, "HOST:PORT", "solve", "-", "--listen", "localhost:http")]
    [InlineData(200, "needs a port", "worker", "--join", "localhost:0")]
    [InlineData(200, "need --listen", "solve", "-", "--wait", "3")]
    [InlineData(200, "not a name", "certificates", "never", "../x")]
    [InlineData(201, "absent.pem: no such file", "solve", "-", "--workers", "1", "--certificate", "absent.pem")]
    [InlineData(206, "Only 0 of 1 workers", "solve", "-", "--workers", "1", "--wait", "0")]
    public void AWrongSetUpIsNamed(int code, string message, params string[] arguments)
    {
        (int actual, string error) = Run(arguments);
        Assert.Equal(code, actual);
        Assert.Contains(message, error);
    }

    private static async Task<string> Refusal(ClusterOptions options) =>
        (
            await Assert.ThrowsAsync<ClusterException>(() => Worker.ServeAsync(options).WaitAsync(Processes.Hang))
        ).Message;

    private static (int Code, string Error) Run(params string[] arguments)
    {
        var error = new StringWriter();
        return (
            Program.Run(
                arguments,
                new Terminal(
                    () => Help.Sample("pentagon.dat-s").AsStream(),
                    TextWriter.Null,
                    error,
                    false,
                    CancellationToken.None
                )
            ),
            error.ToString()
        );
    }
}
