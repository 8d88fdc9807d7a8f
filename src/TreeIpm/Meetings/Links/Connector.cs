using System.Net.Sockets;

namespace TreeIpm.Meetings;

/// <summary>
/// Makes an owner's connections until the meeting begins. It calls the parent, again whenever that link ends, and it
/// answers the children. An owner with no child listens nowhere.
/// </summary>
internal sealed class Connector : IDisposable
{
    /// <summary>Strangers can hold no more threads than this.</summary>
    private const int MostHandshakes = 64;

    private const double PauseGrowth = 1.3;
    private static readonly TimeSpan FirstPause = TimeSpan.FromMilliseconds(5);
    private static readonly TimeSpan LongestPause = TimeSpan.FromSeconds(0.5);

    private readonly CancellationTokenSource stopping = new();
    private readonly CancellationToken stopped;
    private readonly Handshake handshake;
    private readonly Action<Arrival> report;
    private readonly Socket? listener;
    private int handshakes;

    /// <exception cref="ClusterException">The owner can't listen.</exception>
    public Connector(Agreement agreement, int self, MeetingOptions options, Handshake handshake, Action<Arrival> report)
    {
        this.handshake = handshake;
        this.report = report;
        stopped = stopping.Token;
        if (agreement.Tree.ChildrenOf(self).Length > 0)
        {
            listener = Addresses.Listen(options.Listen ?? agreement.Owners[self].Address);
            StartThread(Answer);
        }

        if (agreement.Tree.Parents[self] is >= 0 and int parent)
        {
            StartThread(() => Call(parent, agreement.Owners[parent].Address));
        }
    }

    public void Dispose()
    {
        stopping.Cancel();
        listener?.Dispose();
        stopping.Dispose();
    }

    private static void StartThread(ThreadStart work) =>
        new Thread(work) { IsBackground = true, Name = "owner connector" }.Start();

    private void Answer()
    {
        while (!stopped.IsCancellationRequested)
        {
            try
            {
                Socket socket = listener!.Accept();
                if (Volatile.Read(ref handshakes) < MostHandshakes) Admit(socket);
                else socket.Dispose();
            }
            catch (Exception fault) when (fault is SocketException or ObjectDisposedException)
            {
                Thread.Sleep(FirstPause);
            }
        }
    }

    private void Admit(Socket socket)
    {
        Interlocked.Increment(ref handshakes);
        StartThread(() =>
        {
            report(handshake.AsParent(socket));
            Interlocked.Decrement(ref handshakes);
        });
    }

    private void Call(int parent, string address)
    {
        (string host, int port) = Addresses.Parse(address)!.Value;
        for (TimeSpan pause = FirstPause; !stopped.IsCancellationRequested; Thread.Sleep(pause))
        {
            if (pause < LongestPause) pause *= PauseGrowth;
            var socket = new Socket(SocketType.Stream, ProtocolType.Tcp);
            try
            {
                using CancellationTokenRegistration aborting = stopped.Register(socket.Dispose);
                socket.Connect(host, port);
            }
            catch (Exception fault) when (fault is SocketException or ObjectDisposedException)
            {
                socket.Dispose();
                continue;
            }

            Arrival arrival = handshake.AsChild(socket);
            report(arrival);
            if (arrival.IsFatal) return;
            if (arrival.Link is null) pause = LongestPause;
            else arrival.Link.Ended.Wait(CancellationToken.None);
        }
    }
}
