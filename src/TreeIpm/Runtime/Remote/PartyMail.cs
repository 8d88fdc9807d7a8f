using TreeIpm.Hosting;

namespace TreeIpm.Runtime;

/// <summary>
/// One party's messages. Every party watches the leader and the leader watches all, so each soon learns of any loss or
/// failure.
/// </summary>
internal sealed class PartyMail : IPeerListener, IDisposable
{
    public const int Leader = 0;

    private readonly Inbox inbox;
    private readonly IPeerLinks links;
    private readonly string[] names;
    private int failed;

    public PartyMail(string[] names, int self, Func<IPeerListener, IPeerLinks> connect)
    {
        this.names = names;
        Self = self;
        inbox = new Inbox(names.Length);
        links = connect(this);
        foreach (int peer in Watched) links.Watch(peer);
    }

    public int Self { get; }

    public int Count => names.Length;

    public Exception? Fault => inbox.Fault;

    /// <summary>
    /// Is offered each message between agents as it comes, with its sender. One that it declines is kept.
    /// </summary>
    public Func<int, EnvelopeReader, bool>? TryTakeReport { get; set; }

    private IEnumerable<int> Watched => Self == Leader ? Enumerable.Range(1, Count - 1) : [Leader];

    public string Name(int party) => names[party];

    /// <summary>Sends an envelope, which to this party itself crosses nothing.</summary>
    public void Send(int party, EnvelopeWriter envelope)
    {
        if (party == Self) inbox.Put(party, envelope.Open());
        else links.Send(party, envelope.Content.Span);
    }

    /// <exception cref="OperationCanceledException">The calling thread's budget was cancelled.</exception>
    public EnvelopeReader Take(int party) => inbox.Take(party, Budget.Token);

    /// <summary>
    /// Ends every party's waits. They learn only the exception's type, since its text might hold this party's data.
    /// </summary>
    public void Fail(Exception exception) =>
        Fail(
            exception is ClusterException
                ? exception.Message
                : $"Party '{names[Self]}' failed with {exception.GetType().Name}."
        );

    public Task DrainAsync() => Task.WhenAll(Enumerable.Range(0, Count).Select(links.DrainAsync));

    public void Receive(int peer, byte[] message)
    {
        var envelope = new EnvelopeReader(message);
        if (envelope.Kind == EnvelopeKind.Failed)
        {
            Fail(envelope.Text());
        }
        else if (envelope.Kind != EnvelopeKind.Message || TryTakeReport?.Invoke(peer, envelope) != true)
        {
            inbox.Put(peer, envelope);
        }
    }

    public void Lose(int peer, string cause) => Fail($"Lost party '{names[peer]}': {cause}.");

    public void Dispose()
    {
        links.Dispose();
        inbox.Fail(new ObjectDisposedException("Party"));
    }

    private void Fail(string message)
    {
        if (Interlocked.Exchange(ref failed, 1) == 1) return;
        EnvelopeWriter notice = new EnvelopeWriter(EnvelopeKind.Failed).List<char>(message);
        foreach (int peer in Watched) links.Send(peer, notice.Content.Span);
        inbox.Fail(new ClusterException(message));
    }
}
