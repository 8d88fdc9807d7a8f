using System.Collections.Concurrent;
using TreeIpm.Cluster.Links;
using TreeIpm.Hosting;

namespace TreeIpm.Tests.Cluster;

public class PeerLinksTests
{
    [Fact]
    public async Task MessagesComeOnceAndInOrderThoughPacketsAreLostRepeatedAndLate()
    {
        (ConcurrentQueue<byte[]> received, ConcurrentQueue<string> losses, List<(long, byte[])> earlier, int calls) = (
            [],
            [],
            [],
            0
        );
        using var receiver = new PeerLinks(1, _ => null, new Listener(received.Enqueue, losses.Enqueue));
        using var sender = new PeerLinks(0, _ => new Wire(Deliver), new Listener(lost: losses.Enqueue));
        byte[][] envelopes =
        [
            .. new[] { 2, 5, 3_000_000, 1, (1 << 20) - 4, 70 }.Select(length =>
                new Random(length).GetItems<byte>([1, 2, 3], length)
            ),
        ];
        foreach (byte[] envelope in envelopes) sender.Send(1, envelope);
        await sender.DrainAsync(1).WaitAsync(Processes.Hang);
        Assert.Equal(envelopes, received);
        Assert.Empty(losses);

        long Deliver(int from, long offset, byte[] packet)
        {
            lock (earlier)
            {
                if (++calls is 1 or 4) throw new IOException("The packet is lost.");
                earlier.Insert(0, (offset, packet));
                long has = earlier.Concat(earlier).Max(again => receiver.Receive(from, again.Item1, again.Item2));
                return calls == 6 ? throw new IOException("The answer is lost.") : has;
            }
        }
    }

    [Fact]
    public async Task AnIdlePeerIsAskedForSignsOfLifeAndReportedWhenTheyStop()
    {
        (int pulses, TaskCompletionSource<int> lost) = (0, new());
        using var receiver = new PeerLinks(1, _ => null, new Listener());
        using var sender = new PeerLinks(0, _ => new Wire(Deliver), new Listener(lost: _ => lost.TrySetResult(pulses)));
        sender.Watch(1);
        Assert.Equal(2 + Timeouts.Attempts, await lost.Task.WaitAsync(Processes.Hang));

        long Deliver(int from, long offset, byte[] packet)
        {
            if (++pulses > 2) receiver.Dispose();
            return receiver.Receive(from, offset, packet);
        }
    }

    private sealed class Listener(Action<byte[]> received = null, Action<string> lost = null) : IPeerListener
    {
        public void Receive(int peer, byte[] message) => received?.Invoke(message);

        public void Lose(int peer, string cause) => lost?.Invoke(cause);
    }

    private sealed class Wire(Func<int, long, byte[], long> deliver) : IMailbox
    {
        public Task<long> Deliver(int from, long offset, byte[] packet) =>
            Task.Run(() => deliver(from, offset, packet));

        public Task Drop(int from, long offset, byte[] packet) => Task.FromResult(deliver(from, offset, packet));
    }
}
