using System.Diagnostics;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using TreeIpm.Cluster;
using TreeIpm.Cluster.Workers;
using TreeIpm.Tool;
using static TreeIpm.Tests.Cluster.OneProcess;

namespace TreeIpm.Tests.Cluster;

/// <summary>These wait until a silent process counts as lost.</summary>
[Collection(Processes.Waiting)]
public sealed class SilenceTests : IDisposable
{
    private readonly Processes processes = new();

    public void Dispose() => processes.Dispose();

    [NeedsSignals]
    public async Task AFrozenWorkerIsReplacedAndDoesNoHarmWhenItWakes()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        (Process frozen, Problem problem) = ((await processes.AddWorkers(pool, 2))[0], Families.Torus(160, 1));
        bool once = true;
        pool.Registry.OnRound = pass =>
        {
            if (pass == 20 && Interlocked.Exchange(ref once, false))
            {
                Processes.Signal("STOP", frozen.Id);
            }
            else if (pass == 10 && !once)
            {
                Processes.Signal("CONT", frozen.Id);
            }
        };
        Same(
            Solver.Solve(problem, Alone),
            await Processes.Bounded(() => Solver.Solve(problem, new SolverOptions { Host = pool }))
        );
        Assert.Contains($"process {frozen.Id} on", Assert.Single(pool.Registry.Losses));
    }

    [Fact]
    public async Task OnAClusterOfTheUsersOwnAnAttemptIsFreedWhenItEndsOrItsCoordinatorGoes()
    {
        (int port, int gateway) = (
            int.Parse(Processes.FreeAddress().Split(':')[1]),
            int.Parse(Processes.FreeAddress().Split(':')[1])
        );
        using IHost silo = new HostBuilder()
            .UseOrleans(builder => builder.UseLocalhostClustering(port, gateway).AddTreeIpmWorker(2))
            .Build();
        await silo.StartAsync().WaitAsync(Processes.Hang);
        using IHost client = new HostBuilder()
            .UseOrleansClient(builder => builder.UseLocalhostClustering(gateway))
            .Build();
        await client.StartAsync().WaitAsync(Processes.Hang);
        (WorkerSessions sessions, Problem problem) = (
            silo.Services.GetRequiredService<WorkerSessions>(),
            Families.Torus(64, 1)
        );
        await using WorkerPool pool = WorkerPool.Over(client.Services.GetRequiredService<Orleans.IGrainFactory>());
        await pool.WaitForWorkersAsync(1).WaitAsync(Processes.Hang);
        Same(
            Solver.Solve(problem, Alone),
            await Processes.Bounded(() => Solver.Solve(problem, new SolverOptions { Host = pool }))
        );
        await Processes.Until(() => sessions.Count == 0);

        pool.Registry.OnRound = _ =>
        {
            Assert.Equal(1, sessions.Count);
            client.StopAsync().Wait();
            Processes.Until(() => sessions.Count == 0).Wait();
            throw new DivideByZeroException();
        };
        await Assert.ThrowsAsync<DivideByZeroException>(() =>
            Processes.Bounded(() => Solver.Solve(problem, new SolverOptions { Host = pool }))
        );
        await silo.StopAsync().WaitAsync(Processes.Hang);
    }
}
