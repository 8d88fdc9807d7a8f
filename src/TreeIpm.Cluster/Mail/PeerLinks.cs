using System.Buffers.Binary;
using System.Collections.Concurrent;

namespace TreeIpm.Cluster.Mail;

/// <summary>
/// One process's letters to and from its peers in one attempt. Each comes once and in order, or its peer is reported lost.
/// A peer that has been written to is asked for a sign of life every second, whatever its agents are doing.
/// </summary>
internal sealed class PeerLinks : IDisposable
{
    private readonly ConcurrentDictionary<int, OutboundStream> routes = [];
    private readonly ConcurrentDictionary<int, Inbound> inbound = [];
    private readonly Func<int, OutboundStream> open;
    private readonly Action<int, EnvelopeReader> received;
    private readonly Action<int, string> lost;
    private readonly Timer pulse;
    private volatile bool closed;

    /// <param name="self">This process's number among the peers.</param>
    /// <param name="peers">The way to each peer.</param>
    /// <param name="received">Is given each letter with its sender, and must not wait for anything.</param>
    /// <param name="lost">Is given a peer that can't be reached or understood, with the cause.</param>
    public PeerLinks(int self, Func<int, IMailbox> peers, Action<int, EnvelopeReader> received, Action<int, string> lost)
    {
        (this.received, this.lost, open) = (received, lost, peer => new OutboundStream(self, peers(peer), cause => Lose(peer, cause)));
        pulse = new Timer(_ => Pulse(), null, Timeouts.Heartbeat, Timeouts.Heartbeat);
    }

    /// <summary>Is shown each letter that leaves, with its receiver.</summary>
    public Action<int, ReadOnlyMemory<byte>>? Tap { get; init; }

    public void Send(int peer, EnvelopeWriter envelope)
    {
        if (closed) return;
        Tap?.Invoke(peer, envelope.Content);
        routes.GetOrAdd(peer, open).Send(envelope.Content.Span);
    }

    public void Watch(int peer) => routes.GetOrAdd(peer, open);

    /// <summary>Ends when the peer has all that was sent to it, or is lost.</summary>
    public Task Drained(int peer) => routes.TryGetValue(peer, out OutboundStream? route) ? route.Drain() : Task.CompletedTask;

    /// <summary>Takes a parcel, and returns how much of its stream has come. One that is early is kept, and one that is late is dropped.</summary>
    public long Receive(int peer, long offset, byte[] parcel)
    {
        ObjectDisposedException.ThrowIf(closed, this);
        Inbound stream = inbound.GetOrAdd(peer, _ => new Inbound());
        lock (stream)
        {
            if (offset > stream.Offset && parcel.Length > 0) stream.Early[offset] = parcel;
            try
            {
                for (byte[]? next = offset == stream.Offset ? parcel : null; next is not null; stream.Early.Remove(stream.Offset, out next))
                {
                    for (ReadOnlySpan<byte> rest = next; !rest.IsEmpty;)
                    {
                        if (stream.Take(ref rest) is { } envelope) received(peer, new EnvelopeReader(envelope));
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
        pulse.Dispose();
        foreach (OutboundStream route in routes.Values) route.Close();
    }

    private void Pulse()
    {
        foreach (OutboundStream route in routes.Values) route.Ask();
    }

    private void Lose(int peer, string cause)
    {
        if (!closed) lost(peer, cause);
    }

    /// <summary>Cuts a stream into letters, each of which follows its length.</summary>
    private sealed class Inbound
    {
        private readonly byte[] length = new byte[sizeof(int)];
        private byte[]? envelope;
        private int filled;

        public long Offset { get; private set; }

        public Dictionary<long, byte[]> Early { get; } = [];

        public byte[]? Take(ref ReadOnlySpan<byte> rest)
        {
            byte[] target = envelope ?? length;
            int count = Math.Min(rest.Length, target.Length - filled);
            rest[..count].CopyTo(target.AsSpan(filled));
            rest = rest[count..];
            (Offset, filled) = (Offset + count, filled + count);
            if (filled < target.Length) return null;
            byte[]? whole = envelope;
            (filled, envelope) = (0, whole is null ? GC.AllocateUninitializedArray<byte>(BinaryPrimitives.ReadInt32LittleEndian(length)) : null);
            return whole;
        }
    }
}
