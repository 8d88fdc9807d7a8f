using System.Diagnostics;
using System.Text.Json;
using TreeIpm.Cluster;
using TreeIpm.Cluster.Workers;
using TreeIpm.Methods.SixPass;
using TreeIpm.Power;
using TreeIpm.Robustness;
using TreeIpm.Tests.Kkt;
using TreeIpm.Tool;
using static TreeIpm.Tests.Cluster.OneProcess;

namespace TreeIpm.Tests.Cluster;

[Collection(Processes.Waiting)]
public sealed class WorkerTests : IDisposable
{
    private readonly Processes processes = new();

    public void Dispose() => processes.Dispose();

    [Fact]
    public Task NeighboursOnWorkersGiveTheBitsOfOneProcessThoughAWorkerIsLost() =>
        SameThoughAWorkerIsLost(
            Families.Torus(80, 1),
            new SolverOptions { Method = SolverMethod.AdmmNeighbours, Tolerance = 1e-2 },
            workerCount: 3,
            fatalRound: 4
        );

    [Fact]
    public Task BatchesOnWorkersGiveTheBitsOfOneProcessThoughAWorkerIsLost() =>
        SameThoughAWorkerIsLost(
            Stages.Build(60, 1, complex: true),
            Alone with { Choices = new() { Grain = 1e5 } },
            workerCount: 2,
            fatalRound: 15
        );

    [Fact]
    public Task AWarmStartInTheEmbeddingGivesTheBitsOfOneProcessThoughAWorkerIsLost()
    {
        Problem problem = Families.Torus(160, 1);
        var start = WarmStart.From(Help.Optimal(problem, Alone));
        SolverOptions options = Alone with { Start = start, EmbeddingUse = EmbeddingUse.Always };
        return SameThoughAWorkerIsLost(problem.Changed(1e-2), options, workerCount: 3, fatalRound: 15);
    }

    [Fact]
    public async Task OneTwoAndThreeWorkersGiveTheBitsOfOneProcess()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        for (int count = 1; count <= 3; count++)
        {
            await processes.AddWorkers(pool, 1);
            foreach (
                Problem problem in new[]
                {
                    Families.Torus(160, count),
                    new PlantedConic(count).Problem.Dual,
                    SparseFrontTests.Program(count, SparseFrontTests.Curvature.Full).Problem.Dual,
                    Families.Banded(60, count),
                    new PlantedSdp(count).Problem,
                }
            )
            {
                Same(
                    Solver.Solve(problem, Alone),
                    await Processes.Bounded(() => Solver.Solve(problem, new SolverOptions { Host = pool }))
                );
            }

            Assert.InRange(pool.Registry.Traffic.CutEdges, count - 1, 8 * (count - 1));
        }

        // A sweep gives each solve whole to one worker.
        int[] before = [.. pool.Registry.All.Select(worker => worker.Attempts.Ever)];
        RobustnessResult alone = RobustStability.Analyze(Network.Chain(4));
        RobustnessResult spread = await Processes.Bounded(() =>
            RobustStability.Analyze(
                Network.Chain(4),
                new RobustnessOptions { Solver = new SolverOptions { Host = pool } }
            )
        );
        Assert.Equal(
            alone.Frequencies.Select(point => (point.Omega, point.Factor)),
            spread.Frequencies.Select(point => (point.Omega, point.Factor))
        );
        Assert.All(pool.Registry.All.Zip(before, (worker, earlier) => worker.Attempts.Ever - earlier), solves =>
            Assert.InRange(solves, 1, spread.Solves - 2)
        );

        // So does a list of outages.
        PowerCase grid = MeshGrid.Read(MeshGrid.Text(1, 2, 2));
        PowerFlowResult intact = OptimalPowerFlow.Solve(grid);
        int attempts = pool.Registry.All.Sum(worker => worker.Attempts.Ever);
        Assert.Equal(Bounds(null), await Processes.Bounded(() => Bounds(pool)));
        Assert.InRange(pool.Registry.All.Sum(worker => worker.Attempts.Ever) - attempts, grid.BranchOutages.Count, 20);

        double?[] Bounds(AgentHost host) =>
            [
                .. OptimalPowerFlow.SolveOutages(intact, grid.BranchOutages, new() { Host = host })
                    .Select(row => row.LowerBound),
            ];
    }

    [Fact]
    public async Task AWorkerKilledInEachOfTheSixPassesChangesNoBitAndTheLastIsNamed()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        Process[] workers = await processes.AddWorkers(pool, 7);
        Problem problem = WithEveryKindOfState();
        (List<int> begun, List<int> shown, int killed) = ([], [], 0);
        pool.SavesAlways = true;
        pool.Registry.OnRound = pass =>
        {
            // The first pass of the second iteration, the second of the third, and so on.
            begun.Add(pass);
            if (killed == 6 || pass != 7 * (killed + 1)) return;
            workers[killed].Kill();
            workers[killed++].WaitForExit();
        };
        Solution solution = await Processes.Bounded(() =>
            Solver.Solve(
                problem,
                new SolverOptions
                {
                    Host = pool,
                    Progress = new Watcher<IterationReport>(report => shown.Add(report.Iteration)),
                }
            )
        );
        Same(Help.Optimal(problem, Alone), solution);
        Assert.Equal(Enumerable.Range(0, solution.Statistics.Iterations + 1), shown);
        Assert.All(begun.Zip(begun.Skip(1)), pair =>
            Assert.True(pair.Second >= pair.First - 12, "It went back further than its last iterates.")
        );
        Assert.Equal(6, pool.Registry.Losses.Count);

        pool.Registry.OnRound = _ => workers[6].Kill();
        ClusterException loss = await Assert.ThrowsAsync<ClusterException>(() =>
            Processes.Bounded(() => Solver.Solve(problem, new SolverOptions { Host = pool }))
        );
        Assert.Contains($"process {workers[6].Id} ", loss.Message);
    }

    [NeedsSignals]
    public async Task CancellingInTheMiddleOfAPassHaltsTheWorkersAndReturnsTheBestIterate()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        Process[] workers = await processes.AddWorkers(pool, 2);
        Problem problem = Families.Torus(160, 1);
        using var source = new CancellationTokenSource();

        // A frozen worker stands for a front that takes long. It wakes well after the pass has been given up.
        var progress = new Watcher<IterationReport>(report =>
        {
            if (report.Iteration != 2) return;
            Processes.Signal("STOP", workers[0].Id);
            source.CancelAfter(200);
            _ = Task.Delay(2000).ContinueWith(_ => Processes.Signal("CONT", workers[0].Id));
        });
        Solution halted = await Processes.Bounded(() =>
            Solver.Solve(problem, new SolverOptions { Host = pool, Progress = progress }, source.Token)
        );
        Assert.Equal(SolveStatus.Cancelled, halted.Status);
        Assert.Equal(Solver.Solve(problem, Alone with { MaxIterations = 2 }).Multipliers, halted.Multipliers);
        Assert.Empty(pool.Registry.Losses);
    }

    [Fact]
    public async Task ALateListOfMembersDropsNoWorkerThatCameSince()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        await processes.AddWorkers(pool, 1);
        var late = new TaskCompletionSource<IEnumerable<Orleans.Runtime.SiloAddress>>();
        var lists = new Queue<Task<IEnumerable<Orleans.Runtime.SiloAddress>>>([
            late.Task,
            Task.FromResult(pool.Registry.All.Select(worker => worker.Silo)),
            late.Task,
        ]);
        var registry = new WorkerRegistry(
            pool.Registry.Grains,
            lists.Dequeue,
            Microsoft.Extensions.Logging.Abstractions.NullLogger.Instance
        );
        Task slow = registry.RefreshAsync([]);
        await registry.RefreshAsync([]);
        late.SetResult([]);
        await slow;
        Assert.Single(registry.All);
        await registry.RefreshAsync([]);
        Assert.Empty(registry.All);
    }

    [Fact]
    public async Task AWorkerOutlivesAKilledCoordinatorAndServesTheNext()
    {
        using var folder = new Folder();
        (string address, string file) = (Processes.FreeAddress(), Written(folder, Families.Torus(2400, 1)));
        Process worker = processes.Start("worker", "--join", address, "--child"),
            first = processes.Start("solve", file, "--listen", address, "--local-workers", "1", "--workers", "1");
        await Processes.Bounded(() => ReadUntil(first.StandardError, "   1 "));
        int[] children = OperatingSystem.IsLinux()
            ?
            [
                .. Directory
                    .GetDirectories($"/proc/{first.Id}/task")
                    .SelectMany(task =>
                        File.ReadAllText($"{task}/children").Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    )
                    .Select(int.Parse),
            ]
            : [0];
        first.Kill();
        await Processes.Bounded(() => ReadUntil(worker.StandardError, "Left "));
        await Processes.Until(() => HasEnded(Assert.Single(children)));

        Process second = processes.Start(
            "solve",
            Written(folder, Families.Torus(64, 1)),
            "--listen",
            address,
            "--json"
        );
        JsonElement result = JsonDocument
            .Parse(await second.StandardOutput.ReadToEndAsync().WaitAsync(Processes.Hang))
            .RootElement;
        Assert.Equal(
            ("optimal", 1),
            (result.GetProperty("status").GetString(), result.GetProperty("cluster").GetProperty("workers").GetInt32())
        );
    }

    [Fact]
    public void TheSolverDependsOnNothingOfOrleans() =>
        Assert.All(
            new[] { typeof(Problem), typeof(Network), typeof(TreeIpm.Power.PowerCase) }.SelectMany(type =>
                type.Assembly.GetReferencedAssemblies()
            ),
            name => Assert.DoesNotMatch("Orleans|Cluster", name.Name)
        );

    [Needs("strace")]
    public void ALocalSolveOpensNothingOfOrleans()
    {
        using var folder = new Folder();
        ProcessStartInfo tool = TreeIpm.Cli.Cluster.LocalWorkers.Tool("solve", Written(folder, Families.Torus(64, 1)));
        Assert.Contains(
            "optimal",
            Help.Run("strace", ["-f", "-e", "trace=openat", "-o", folder["trace"], tool.FileName, .. tool.ArgumentList])
        );
        Assert.Contains("TreeIpm.dll", File.ReadAllText(folder["trace"]));
        Assert.DoesNotMatch("Orleans|TreeIpm.Cluster", File.ReadAllText(folder["trace"]));
    }

    private async Task SameThoughAWorkerIsLost(Problem problem, SolverOptions options, int workerCount, int fatalRound)
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        Process[] workers = await processes.AddWorkers(pool, workerCount);
        pool.SavesAlways = true;
        pool.Registry.OnRound = round =>
        {
            if (round != fatalRound || workers[0].HasExited) return;
            workers[0].Kill();
            workers[0].WaitForExit();
        };
        Solution spread = await Processes.Bounded(() => Solver.Solve(problem, options with { Host = pool }));
        Same(Help.Optimal(problem, options), spread);
        Assert.Single(pool.Registry.Losses);
    }

    /// <summary>A path of cones with free variables, a second-order cone, inequalities and a dependent row.</summary>
    private static Problem WithEveryKindOfState()
    {
        (ProblemBuilder builder, Random random) = (new(), new(1));
        (SymmetricVariable x, VectorVariable free, VectorVariable cone) = (
            builder.AddSymmetric(300),
            builder.AddFree(2),
            builder.AddSecondOrderCone(3)
        );
        for (int i = 0; i < x.Size; i++) builder.AddEquality(x[i, i], 1);
        builder.AddEquality(x[0, 0] + x[1, 1], 2);
        builder.AddAtLeast(x[5, 6], -0.1);
        for (int k = 0; k < 2; k++) builder.AddEquality(free[k], x[100 * k + 1, 100 * k + 2]);
        for (int k = 0; k < 2; k++) builder.AddEquality(cone[k + 1], free[k] - 2);
        builder.Minimize(
            cone[0]
                + LinearExpression.Sum(
                    Enumerable
                        .Range(2, x.Size - 2)
                        .Select(i => random.Signed() * x[i, i - 1] + random.Signed() * x[i, i - 2])
                )
        );
        return builder.Build();
    }

    private static string Written(Folder folder, Problem problem)
    {
        File.WriteAllBytes(
            folder["p.dat-s"],
            Help.Written(stream => ProblemFile.Write(problem, ProblemFormat.Sdpa, stream))
        );
        return folder["p.dat-s"];
    }

    private static string ReadUntil(StreamReader reader, string start)
    {
        while (true)
        {
            if (
                (reader.ReadLine() ?? throw new EndOfStreamException()) is var line
                && line.StartsWith(start, StringComparison.Ordinal)
            )
            {
                return line;
            }
        }
    }

    // With no parent to collect it, a process that has ended may stay listed.
    private static bool HasEnded(int process) =>
        !OperatingSystem.IsLinux() || !Help.Run("cat", $"/proc/{process}/status").Contains("VmRSS");
}
