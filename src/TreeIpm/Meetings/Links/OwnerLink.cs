using System.Buffers.Binary;
using System.Collections.Concurrent;
using System.Net.Security;
using System.Net.Sockets;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>
/// A TLS connection to a neighbour. A frame is a length and a message, and an empty one is a heartbeat. One thread
/// reads and one writes, so neither a long factorization nor a frozen neighbour holds anything up.
/// </summary>
internal sealed class OwnerLink(Socket socket, SslStream stream, TimeSpan timeout) : IDisposable
{
    private static readonly TimeSpan Heartbeat = TimeSpan.FromSeconds(0.5);

    private readonly BlockingCollection<byte[]> outgoing = [];
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock gate = new();

    /// <summary>The neighbour's number, once it is known.</summary>
    public int Peer { get; set; } = -1;

    /// <summary>Completes when the neighbour has closed its side, or is lost.</summary>
    public Task Ended => ended.Task;

    /// <summary>Writes at once. It is for the greeting, before <see cref="Start"/>.</summary>
    public void Write(ReadOnlySpan<byte> message) => stream.Write(Framed(message));

    /// <exception cref="IOException">The connection ended, timed out, or has a longer message.</exception>
    public byte[] Read(int longest)
    {
        Span<byte> header = stackalloc byte[sizeof(int)];
        stream.ReadExactly(header);
        int length = BinaryPrimitives.ReadInt32LittleEndian(header);
        if ((uint)length > longest) throw new IOException("A message is too long.");
        byte[] message = new byte[length];
        stream.ReadExactly(message);
        return message;
    }

    /// <summary>
    /// Gives each message to one function, and then, unless the neighbour said that it left, a cause.
    /// </summary>
    public void Start(Action<byte[]> receive, Action<string> lose)
    {
        socket.SendTimeout = 0;
        new Thread(WriteAll) { IsBackground = true, Name = "owner link writer" }.Start();
        new Thread(() => ReadAll(receive, lose)) { IsBackground = true, Name = "owner link reader" }.Start();
    }

    public void Send(ReadOnlySpan<byte> message)
    {
        byte[] frame = Framed(message);
        lock (gate)
        {
            if (!outgoing.IsAddingCompleted) outgoing.Add(frame);
        }
    }

    /// <summary>Closes this side after what has been sent.</summary>
    public void Close()
    {
        lock (gate) outgoing.CompleteAdding();
    }

    public void Dispose()
    {
        Close();
        socket.Dispose();
    }

    private static byte[] Framed(ReadOnlySpan<byte> message)
    {
        byte[] frame = new byte[sizeof(int) + message.Length];
        BinaryPrimitives.WriteInt32LittleEndian(frame, message.Length);
        message.CopyTo(frame.AsSpan(sizeof(int)));
        return frame;
    }

    private void WriteAll()
    {
        try
        {
            while (!outgoing.IsCompleted)
            {
                stream.Write(outgoing.TryTake(out byte[]? frame, Heartbeat) ? frame : Framed([]));
            }

            socket.Shutdown(SocketShutdown.Send);
        }
        catch (Exception fault) when (fault is IOException or SocketException or ObjectDisposedException)
        {
            // The reader reports the loss.
        }
    }

    private void ReadAll(Action<byte[]> receive, Action<string> lose)
    {
        try
        {
            while (true)
            {
                byte[] message = Read(Array.MaxLength);
                if (message is []) continue;
                if (message[0] == (byte)EnvelopeKind.Left) Close();
                receive(message);
            }
        }
        catch (Exception fault)
        {
            if (!outgoing.IsAddingCompleted) lose(CauseOf(fault));
        }
        finally
        {
            ended.SetResult();
        }
    }

    private string CauseOf(Exception fault) =>
        fault switch
        {
            { InnerException: SocketException { SocketErrorCode: SocketError.TimedOut or SocketError.WouldBlock } } =>
                FormattableString.Invariant($"it has been silent for {timeout.TotalSeconds:0.#} s"),
            IOException or ObjectDisposedException => "its connection closed",
            _ => $"its message was not understood ({fault.Message.TrimEnd('.')})",
        };
}
