using System.Buffers.Binary;
using System.Collections.Concurrent;
using TreeIpm.Hosting;

namespace TreeIpm.Cluster.Links;

/// <summary>
/// One process's messages to and from its peers in one attempt. Each comes once and in order, or its peer is reported
/// lost. A peer that has been written to is sent a heartbeat every second, whatever its agents are doing.
/// </summary>
internal sealed class PeerLinks : IPeerLinks
{
    private readonly ConcurrentDictionary<int, OutboundStream> outbound = [];
    private readonly ConcurrentDictionary<int, Inbound> inbound = [];
    private readonly Func<int, OutboundStream> open;
    private readonly IPeerListener listener;
    private readonly Timer heartbeat;
    private volatile bool closed;

    /// <param name="self">This process's number among the peers.</param>
    /// <param name="peers">The way to each peer.</param>
    /// <param name="listener">Takes each message, and each loss.</param>
    public PeerLinks(int self, Func<int, IMailbox> peers, IPeerListener listener)
    {
        this.listener = listener;
        open = peer => new OutboundStream(self, peers(peer), cause => Lose(peer, cause));
        heartbeat = new Timer(_ => AskAll(), null, Timeouts.Heartbeat, Timeouts.Heartbeat);
    }

    /// <summary>Is shown each message that leaves, with its receiver.</summary>
    public Action<int, ReadOnlyMemory<byte>>? Tap { get; init; }

    public void Send(int peer, ReadOnlySpan<byte> message)
    {
        if (closed) return;
        Tap?.Invoke(peer, message.ToArray());
        outbound.GetOrAdd(peer, open).Send(message);
    }

    public void Watch(int peer) => outbound.GetOrAdd(peer, open);

    public Task DrainAsync(int peer) =>
        outbound.TryGetValue(peer, out OutboundStream? stream) ? stream.Drain() : Task.CompletedTask;

    /// <summary>
    /// Takes a packet, and returns how much of its stream has come. One that is early is kept, and one that is late is
    /// dropped.
    /// </summary>
    public long Receive(int peer, long offset, byte[] packet)
    {
        ObjectDisposedException.ThrowIf(closed, this);
        Inbound stream = inbound.GetOrAdd(peer, _ => new Inbound());
        lock (stream)
        {
            if (offset > stream.Offset && packet.Length > 0) stream.Early[offset] = packet;
            try
            {
                for (
                    byte[]? next = offset == stream.Offset ? packet : null;
                    next is not null;
                    stream.Early.Remove(stream.Offset, out next)
                )
                {
                    for (ReadOnlySpan<byte> rest = next; !rest.IsEmpty;)
                    {
                        if (stream.Take(ref rest) is { } message) listener.Receive(peer, message);
                    }
                }
            }
            catch (Exception exception)
            {
                Lose(peer, $"its message could not be used: {exception.Message}");
            }

            return stream.Offset;
        }
    }

    public void Dispose()
    {
        closed = true;
        heartbeat.Dispose();
        foreach (OutboundStream stream in outbound.Values) stream.Close();
    }

    private void AskAll()
    {
        foreach (OutboundStream stream in outbound.Values) stream.Ask();
    }

    private void Lose(int peer, string cause)
    {
        if (!closed) listener.Lose(peer, cause);
    }

    /// <summary>Cuts a stream into messages, each of which follows its length.</summary>
    private sealed class Inbound
    {
        private readonly byte[] length = new byte[sizeof(int)];
        private byte[]? message;
        private int filled;

        public long Offset { get; private set; }

        public Dictionary<long, byte[]> Early { get; } = [];

        public byte[]? Take(ref ReadOnlySpan<byte> rest)
        {
            byte[] target = message ?? length;
            int count = Math.Min(rest.Length, target.Length - filled);
            rest[..count].CopyTo(target.AsSpan(filled));
            rest = rest[count..];
            Offset = Offset + count;
            filled = filled + count;
            if (filled < target.Length) return null;
            byte[]? whole = message;
            filled = 0;
            message = whole is null
                ? GC.AllocateUninitializedArray<byte>(BinaryPrimitives.ReadInt32LittleEndian(length))
                : null;
            return whole;
        }
    }
}
