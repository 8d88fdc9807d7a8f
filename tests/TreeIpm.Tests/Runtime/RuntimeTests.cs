using TreeIpm.Cluster;
using TreeIpm.Methods.SixPass;
using TreeIpm.Runtime;
using TreeIpm.Symbolic;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Runtime;

public class RuntimeTests
{
    private const int Count = 12;

    /// <summary>A ring with chords, whose mean value is 5.5.</summary>
    private static readonly Averaging Ring = new(
        [.. Enumerable.Range(0, Count).Select(node => (double)node)],
        [.. Enumerable.Range(0, Count).Select(node => (node, (node + 1) % Count)), (0, 5), (2, 8), (3, 10)]
    );

    [Fact]
    public void AnotherAlgorithmRunsOnAGraphWithCyclesOnAnyNumberOfThreads()
    {
        double[] alone = Ring.Solve(null, threads: 1);
        Assert.All(alone, value => Help.Near(5.5, value, 1e-9));
        Assert.Equal(alone, Ring.Solve(null, threads: 4));
    }

    [Fact]
    public async Task ItRunsOnWorkersTooAndGoesOnFromACheckpointWhenOneLeaves()
    {
        await using WorkerPool pool = await WorkerPool.ListenAsync();
        CancellationTokenSource[] leaving = [new(), new(), new()];
        var options = new ClusterOptions { Address = pool.Address };
        Task[] workers = [.. leaving.Select(source => Worker.ServeAsync(options, threads: 2, source.Token))];
        await pool.WaitForWorkersAsync(workers.Length).WaitAsync(Processes.Hang);
        pool.SavesAlways = true;

        List<int> rounds = [];
        void LoseOneInRoundFive(int round)
        {
            rounds.Add(round);
            if (round != 5 || leaving[0].IsCancellationRequested) return;
            leaving[0].Cancel();
            workers[0].Wait(Processes.Hang);
        }

        Assert.Equal(
            Ring.Solve(null, threads: 1),
            await Processes.Bounded(() => Ring.Solve(pool, 2, LoseOneInRoundFive))
        );
        Assert.Equal([0, 1, 2, 3, 4, 5, -1, -1, -1, -1, -1, 5, 6], rounds.Take(13));
        Assert.Single(pool.Registry.Losses);

        foreach (CancellationTokenSource source in leaving) source.Cancel();
        await Task.WhenAll(workers).WaitAsync(Processes.Hang);
    }

    [Fact]
    public void AMailboxKeepsEachPortsOrderAndTellsOfTheLastAwaitedMessage()
    {
        var mailbox = new TreeIpm.Runtime.Mailbox<string>(3);
        Assert.False(mailbox.HasOrAwaits(new Wait(0, 2)));
        Assert.Equal(
            [false, false, false, true],
            [mailbox.Put(0, "a"), mailbox.Put(0, "b"), mailbox.Put(2, "c"), mailbox.Put(1, "d")]
        );
        Assert.Equal(["a", "d"], [mailbox.Take(0), mailbox.Take(1)]);
        Assert.True(mailbox.HasOrAwaits(Wait.For(0)));
        Assert.Equal("b", mailbox.Take(0));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void ATreesPartitionIsBalancedAndCutsFewEdges(int workers)
    {
        SymbolicFactorization symbolic = Plan.Create(Families.Torus(4000, 1)).Symbolic;
        double[] shares = WorkerShares.Of([.. Enumerable.Repeat((1, 1e12), workers)], symbolic.Bytes);
        int[] owners = SixPassAlgorithm.Place(symbolic, shares).Owners;
        foreach (double[] load in new[] { symbolic.AgentTimes(), symbolic.AgentBytes() })
        {
            Assert.All(Enumerable.Range(0, workers), worker =>
                Assert.InRange(load.Where((_, a) => owners[a] == worker).Sum() * workers / load.Sum(), 0.8, 1.2)
            );
        }

        int cutEdges = symbolic.Tree.Parents[..^1].Where((parent, a) => owners[a] != owners[parent]).Count();
        Assert.InRange(cutEdges, workers - 1, 4 * workers);
    }

    [Fact]
    public void SharesFollowThreadsUntilMemoryIsFull()
    {
        Assert.Equal([0.25, 0.75], WorkerShares.Of([(1, 100), (3, 100)], 10));
        Assert.Equal([0.5, 0.5], WorkerShares.Of([(1, 100), (3, 5)], 10));
    }
}
