using System.Buffers.Binary;

namespace TreeIpm.Cluster.Mail;

/// <summary>The stream of letters to one peer. One parcel is under way at a time, and is sent again until it is acknowledged.</summary>
internal sealed class Route(int self, Delivery deliver, Action<string> lost)
{
    // Small enough to cross a link of 2 Mbit/s in the time allowed for an answer.
    private const int LargestParcel = 1 << 20;
    private readonly Queue<ReadOnlyMemory<byte>> queued = [];
    private readonly Lock gate = new();
    private TaskCompletionSource? sending;
    private long offset, waiting;
    private int taken;
    private volatile bool closed;

    public Task Drained => Volatile.Read(ref sending)?.Task ?? Task.CompletedTask;

    public void Send(ReadOnlyMemory<byte> letter)
    {
        byte[] length = new byte[sizeof(int)];
        BinaryPrimitives.WriteInt32LittleEndian(length, letter.Length);
        lock (gate)
        {
            if (closed) return;
            queued.Enqueue(length);
            queued.Enqueue(letter);
            waiting += length.Length + letter.Length;
        }

        Flush();
    }

    /// <summary>Sends what is queued, or else an empty parcel, unless one is under way.</summary>
    public void Flush()
    {
        lock (gate)
        {
            if (closed || sending is not null) return;
            sending = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        }

        _ = PumpAsync();
    }

    public void Close()
    {
        lock (gate)
        {
            (closed, waiting) = (true, 0);
            queued.Clear();
            sending?.TrySetResult();
        }
    }

    private async Task PumpAsync()
    {
        for (byte[]? parcel = Pack(orEmpty: true); parcel is not null; parcel = Pack(orEmpty: false))
        {
            for (int tries = 1; !closed; tries++)
            {
                try
                {
                    await deliver(self, offset, parcel).WaitAsync(Patience.Answer).ConfigureAwait(false);
                    break;
                }
                catch (Exception) when (tries < Patience.Tries)
                {
                    await Task.Delay(Patience.Pause).ConfigureAwait(false);
                }
                catch (Exception exception)
                {
                    lost(Patience.Cause(exception));
                    Close();
                }
            }

            offset += parcel.Length;
        }
    }

    private byte[]? Pack(bool orEmpty)
    {
        lock (gate)
        {
            if (closed) return null;
            if (waiting == 0 && !orEmpty)
            {
                sending!.SetResult();
                sending = null;
                return null;
            }

            byte[] parcel = GC.AllocateUninitializedArray<byte>((int)Math.Min(waiting, LargestParcel));
            for (int filled = 0; filled < parcel.Length;)
            {
                ReadOnlySpan<byte> rest = queued.Peek().Span[taken..];
                int count = Math.Min(rest.Length, parcel.Length - filled);
                rest[..count].CopyTo(parcel.AsSpan(filled));
                (filled, taken) = (filled + count, count < rest.Length ? taken + count : 0);
                if (taken == 0) queued.Dequeue();
            }

            waiting -= parcel.Length;
            return parcel;
        }
    }
}
