using System.Buffers.Binary;

namespace TreeIpm.Cluster.Links;

/// <summary>
/// The stream of messages to one peer, in packets that are kept until the peer says that it has them. A short message
/// goes at once and gets no answer, which halves the cost of a pass. If it is lost, the next heartbeat shows that,
/// and it is sent again.
/// </summary>
internal sealed class OutboundStream(int self, IMailbox peer, Action<string> lost)
{
    // The largest crosses a link of 2 Mbit/s in the time allowed for an answer.
    private const int LargestPacket = 1 << 20;
    private const int LargestUnacknowledged = 1 << 16;
    private readonly Queue<Packet> kept = [];
    private readonly Queue<Packet> unsent = [];
    private readonly Lock gate = new();
    private TaskCompletionSource? pumping;

    // Places in the stream: its end, how far the peer has it, and how far somebody waits to know that.
    private long end;
    private long confirmed;
    private long wanted;
    private volatile bool closed;

    public void Send(ReadOnlySpan<byte> message)
    {
        Packet? express = null;
        lock (gate)
        {
            for (int from = -sizeof(int); from < message.Length && !closed; from += LargestPacket)
            {
                var packet = new Packet(
                    end,
                    GC.AllocateUninitializedArray<byte>(Math.Min(LargestPacket, message.Length - from))
                );
                if (from < 0) BinaryPrimitives.WriteInt32LittleEndian(packet.Bytes, message.Length);
                message[Math.Max(0, from)..(from + packet.Bytes.Length)]
                    .CopyTo(packet.Bytes.AsSpan(Math.Max(0, -from)));
                end += packet.Bytes.Length;
                kept.Enqueue(packet);
                if (message.Length <= LargestUnacknowledged && unsent.Count == 0) express = packet;
                else unsent.Enqueue(packet);
            }
        }

        try
        {
            if (express is not null) peer.Drop(self, express.Offset, express.Bytes).Ignore();
            else Ask();
        }
        catch (Exception)
        {
            // The packet counts as lost, and is sent again.
        }
    }

    /// <summary>Ends when the peer has all that was sent, or is lost.</summary>
    public Task Drain()
    {
        lock (gate)
        {
            wanted = end;
            if (confirmed == wanted) return Task.CompletedTask;
        }

        return Ask();
    }

    /// <summary>Asks how far the peer has got, and sends what it lacks, unless that is under way.</summary>
    public Task Ask()
    {
        Task done;
        lock (gate)
        {
            if (closed || pumping is not null) return pumping?.Task ?? Task.CompletedTask;
            pumping = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            done = pumping.Task;
        }

        _ = PumpAsync();
        return done;
    }

    public void Close()
    {
        lock (gate)
        {
            closed = true;
            kept.Clear();
            unsent.Clear();
            pumping?.TrySetResult();
        }
    }

    private async Task PumpAsync()
    {
        Packet? packet = Next(null, 0);
        for (int tries = 1; packet is not null; tries++)
        {
            try
            {
                packet = Next(
                    packet,
                    await peer.Deliver(self, packet.Offset, packet.Bytes)
                        .WaitAsync(Timeouts.Answer)
                        .ConfigureAwait(false)
                );
                tries = 0;
            }
            catch (Exception) when (tries < Timeouts.Attempts && !closed)
            {
                await Task.Delay(Timeouts.Pause).ConfigureAwait(false);
            }
            catch (Exception exception)
            {
                lost(Timeouts.Cause(exception));
                Close();
                return;
            }
        }
    }

    /// <summary>
    /// Takes the answer to a packet, and returns the next: one that the peer lacks, a new one, or an empty one to ask
    /// with.
    /// </summary>
    private Packet? Next(Packet? delivered, long has)
    {
        lock (gate)
        {
            if (closed) return null;
            confirmed = Math.Max(confirmed, has);
            while (kept.TryPeek(out Packet? oldest) && oldest.Offset < confirmed) kept.Dequeue();
            if (confirmed < delivered?.Offset) return kept.Peek();
            if (unsent.TryDequeue(out Packet? next)) return next;
            if (delivered is null || confirmed < wanted) return new Packet(end, []);
            pumping!.SetResult();
            pumping = null;
            return null;
        }
    }

    private sealed record Packet(long Offset, byte[] Bytes);
}
