using System.Collections.Concurrent;
using TreeIpm.Cli;
using TreeIpm.Cluster.Edges;
using TreeIpm.Cluster.Mail;
using TreeIpm.Cluster.Solving;
using TreeIpm.Planning;

namespace TreeIpm.Tests.Cluster;

public class PostTests
{
    [Fact]
    public async Task LettersComeOnceAndInOrderThoughParcelsAreLostRepeatedAndLate()
    {
        (ConcurrentQueue<byte[]> received, ConcurrentQueue<string> losses, List<(long, byte[])> earlier, int calls) = ([], [], [], 0);
        using var receiver = new PeerLinks(1, _ => null, (_, envelope) => received.Enqueue(envelope.List<byte>()), (_, cause) => losses.Enqueue(cause));
        using var sender = new PeerLinks(0, _ => new Wire(Deliver), (_, _) => { }, (_, cause) => losses.Enqueue(cause));
        byte[][] envelopes = [.. new[] { 0, 5, 3_000_000, 1, (1 << 20) - 9, 70 }.Select(length => new Random(length).GetItems<byte>([1, 2, 3], length))];
        foreach (byte[] envelope in envelopes) sender.Send(1, new EnvelopeWriter(EnvelopeKind.Load).List<byte>(envelope));
        await sender.Drained(1).WaitAsync(Processes.Hang);
        Assert.Equal(envelopes, received);
        Assert.Empty(losses);

        long Deliver(int from, long offset, byte[] parcel)
        {
            lock (earlier)
            {
                if (++calls is 1 or 4) throw new IOException("The parcel is lost.");
                earlier.Insert(0, (offset, parcel));
                long has = earlier.Concat(earlier).Max(again => receiver.Receive(from, again.Item1, again.Item2));
                return calls == 6 ? throw new IOException("The answer is lost.") : has;
            }
        }
    }

    [Fact]
    public async Task AnIdlePeerIsAskedForSignsOfLifeAndReportedWhenTheyStop()
    {
        (int pulses, TaskCompletionSource<int> lost) = (0, new());
        using var receiver = new PeerLinks(1, _ => null, (_, _) => { }, (_, _) => { });
        using var sender = new PeerLinks(0, _ => new Wire(Deliver), (_, _) => { }, (peer, _) => lost.TrySetResult(pulses));
        sender.Watch(1);
        Assert.Equal(2 + Timeouts.Attempts, await lost.Task.WaitAsync(Processes.Hang));

        long Deliver(int from, long offset, byte[] parcel)
        {
            if (++pulses > 2) receiver.Dispose();
            return receiver.Receive(from, offset, parcel);
        }
    }

    [Fact]
    public void AReportThatIsNotAwaitedIsRefused()
    {
        var child = new RemoteChild(0, 0, 2, _ => { });
        Assert.Throws<InvalidDataException>(() => child.Read(new EnvelopeReader(new byte[500])));
    }

    [Theory]
    [InlineData(2)]
    [InlineData(5)]
    public void ACutIsBalancedAndHasFewEdges(int workers)
    {
        SymbolicFactorization symbolic = Planner.Plan(Families.Torus(4000, 1), new SolverOptions());
        var cut = new TreePartition(symbolic, TreePartition.Shares([.. Enumerable.Repeat((1, 1e12), workers)], symbolic.Bytes));
        foreach (double[] load in new[] { symbolic.AgentTimes(), symbolic.AgentBytes() })
        {
            Assert.All(Enumerable.Range(0, workers), worker => Assert.InRange(load.Where((_, a) => cut.Owners[a] == worker).Sum() * workers / load.Sum(), 0.8, 1.2));
        }

        Assert.InRange(cut.Edges.Length, workers - 1, 4 * workers);
    }

    [Fact]
    public void SharesFollowThreadsUntilMemoryIsFull()
    {
        Assert.Equal([0.25, 0.75], TreePartition.Shares([(1, 100), (3, 100)], 10));
        Assert.Equal([0.5, 0.5], TreePartition.Shares([(1, 100), (3, 5)], 10));
    }

    private sealed class Wire(Func<int, long, byte[], long> deliver) : IMailbox
    {
        public Task<long> Deliver(int from, long offset, byte[] parcel) => Task.Run(() => deliver(from, offset, parcel));

        public Task Drop(int from, long offset, byte[] parcel) => Task.FromResult(deliver(from, offset, parcel));
    }
}
