using System.Diagnostics;
using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using TreeIpm.Cluster;
using TreeIpm.Cluster.Hosting;
using TreeIpm.Tool;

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
    public async Task OnlyAWorkerWithTheSecretGetsInAndItJoinsNoOther()
    {
        var secret = Secret.Create();
        await using WorkerPool pool = await WorkerPool.ListenAsync(new ClusterOptions { Secret = secret });
        var options = new ClusterOptions { Address = pool.Address };
        Assert.Contains("only the workers that it started", await Refusal(options));
        Assert.Contains("does not have the secret", await Refusal(options with { Secret = Secret.Create() }));
        var knowing = new Identity(new Claim(Role.Worker), options with { Secret = secret });
        await Handshake.AskAsync(IPEndPoint.Parse(pool.Address), knowing, default);

        await using WorkerPool open = await WorkerPool.ListenAsync();
        await Assert.ThrowsAsync<ClusterException>(() =>
            Handshake.AskAsync(IPEndPoint.Parse(open.Address), knowing, default)
        );
    }

    [Fact]
    public void OnlyACommandThatInvitesOthersOnLoopbackWarns()
    {
        const string Warning = "any user of this machine";
        Assert.Contains(Warning, Run("solve", "-", "--workers", "1", "--wait", "0", "--quiet").Error);
        Assert.Equal((0, ""), Run("solve", "-", "--local-workers", "1", "--quiet"));
    }

    // A set of version 1 does not list its names.
    [Theory]
    [InlineData("coordinator", "coordinator worker", true, true)]
    [InlineData("worker", "coordinator worker", false, false)]
    [InlineData("Worker-2", "main Worker-2", false, false)]
    [InlineData("main", "main spare", true, true)]
    [InlineData("spare", "coordinator spare", false, true)]
    public void ACertificateCoordinatesOnlyInItsRole(string holder, string names, bool may, bool mayInVersion1)
    {
        foreach ((bool lists, bool expected) in new[] { (true, may), (false, mayInVersion1) })
        {
            Dictionary<string, ClusterOptions> set = Set(names, lists);
            var worker = new Identity(new Claim(Role.Worker), set.Values.Last());
            var theirs = new Credentials(set[holder].Certificate);
            Assert.Null(worker.Credentials.FindRejection(theirs.Own));
            Assert.Equal(expected, worker.FindRejection(theirs.Own, new Claim(Role.Coordinator)) is null);
            Assert.Null(worker.FindRejection(theirs.Own, new Claim(Role.Worker)));
        }
    }

    [Fact]
    public async Task AWorkersCertificateNeitherStartsACoordinatorNorPassesAsOne()
    {
        ClusterOptions worker = Set("coordinator worker", lists: true)["worker"];
        Assert.Contains(
            "not the coordinator's",
            (await Assert.ThrowsAsync<InputException>(() => WorkerPool.ListenAsync(worker))).Message
        );

        // This one skips its own check.
        var posing = new Identity(new Claim(Role.Coordinator), worker);
        await using var node = new ClusterNode(posing, new(IPAddress.Loopback, 0), null, NullLogger.Instance, _ => { });
        await node.StartAsync(default);
        Assert.Contains("not the coordinator's", await Refusal(worker with { Address = node.Address.ToString() }));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task APartysCertificateDoesNotPassAsAnothers(bool lists)
    {
        string address = Processes.FreeAddress();
        Dictionary<string, ClusterOptions> set = Set("north south east", lists);
        Task<Party> leading = Party.LeadAsync("north", 2, set["north"] with { Address = address });
        var posing = new Identity(new Claim(Role.Party, "south"), set["east"]);
        Task<Party> joining = Party.JoinAsync("south", set["south"] with { Address = address });
        await using Party north = await leading.WaitAsync(Processes.Hang);
        await using Party south = await joining.WaitAsync(Processes.Hang);
        ClusterException refusal = await Assert.ThrowsAsync<ClusterException>(() =>
            Handshake.AskAsync(IPEndPoint.Parse(address), posing, default)
        );
        Assert.Contains("the certificate of 'east' is not that of the party 'south'", refusal.Message);
    }

    [Fact]
    public void APartySignsInOnlyUnderTheNameThatItGreetedWith()
    {
        var tickets = Secret.Create();
        var registry = new TreeIpm.Cluster.Parties.PartyRegistry("north", 3, tickets);
        Assert.Contains("did not greet as 'south'", registry.Enter("south", tickets.Sign("east"), null).Refusal);
        Assert.Null(registry.Enter("east", tickets.Sign("east"), null).Refusal);
    }

    [Fact]
    public void PartiesMayUseASetThatIsNamedForMachines()
    {
        Dictionary<string, ClusterOptions> set = Set("one two", lists: true);
        var north = new Identity(new Claim(Role.LeadingParty, "north"), set["one"]).Checked();
        Assert.Null(north.FindRejection(new Credentials(set["two"].Certificate).Own, new Claim(Role.Party, "south")));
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

    private Dictionary<string, ClusterOptions> Set(string names, bool lists) =>
        names
            .Split(' ')
            .Zip(Certificates.Create(names.Split(' '), lists))
            .ToDictionary(
                pair => pair.First,
                pair => new ClusterOptions { Certificate = folder.Write($"{pair.First}{lists}.pem", pair.Second) }
            );

    private static async Task<string> Refusal(ClusterOptions options) =>
        (
            await Assert.ThrowsAsync<ClusterException>(() => Worker.ServeAsync(options).WaitAsync(Processes.Hang))
        ).Message;

    private static (int Code, string Error) Run(params string[] arguments)
    {
        var error = new StringWriter();
        return (
            Dispatcher.Run(
                arguments,
                new Terminal(Help.Sample("pentagon.dat-s").AsStream, TextWriter.Null, error, false, default)
                {
                    Workers = new TreeIpm.Cli.Workers(),
                }
            ),
            error.ToString()
        );
    }
}
