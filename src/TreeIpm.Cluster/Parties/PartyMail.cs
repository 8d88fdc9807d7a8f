using TreeIpm.Cluster.Mail;

namespace TreeIpm.Cluster.Parties;

/// <summary>One party's letters. All watch the leader and it watches all, so each soon learns of any loss or failure.</summary>
internal sealed class PartyMail : IDisposable
{
    public const int Leader = 0;
    private readonly Inbox inbox;
    private readonly PeerLinks post;
    private readonly string[] names;
    private int failed;

    public PartyMail(Attendance parties, int self, Mailbox mailbox, Action<int, ReadOnlyMemory<byte>>? tap)
    {
        (names, Self, inbox) = (parties.Names, self, new Inbox(parties.Names.Length));
        post = new PeerLinks(self, peer => parties.Mailboxes[peer], Receive, (peer, cause) => Fail($"Lost party '{names[peer]}': {cause}.")) { Tap = tap };
        mailbox.Open(post);
        foreach (int peer in Watched) post.Watch(peer);
    }

    public int Self { get; }

    public int Count => names.Length;

    public Exception? Fault => inbox.Fault;

    /// <summary>Is given each report of a pass as it comes, with its sender.</summary>
    public Action<int, EnvelopeReader>? OnReport { get; set; }

    private IEnumerable<int> Watched => Self == Leader ? Enumerable.Range(1, Count - 1) : [Leader];

    public string Name(int party) => names[party];

    /// <summary>Sends a letter, which to this party itself crosses nothing.</summary>
    public void Send(int party, EnvelopeWriter envelope)
    {
        if (party == Self) inbox.Put(party, new EnvelopeReader(envelope.Content.ToArray()));
        else post.Send(party, envelope);
    }

    public EnvelopeReader Take(int party, CancellationToken cancellationToken = default) => inbox.Take(party, cancellationToken);

    /// <summary>Ends every party's waits with a message.</summary>
    public void Fail(string message)
    {
        if (Interlocked.Exchange(ref failed, 1) == 1) return;
        foreach (int peer in Watched) post.Send(peer, new EnvelopeWriter(EnvelopeKind.Failed).List<char>(message));
        inbox.Fail(new ClusterException(message));
    }

    /// <summary>Waits a little for what has been sent to arrive, so that this party may leave.</summary>
    public Task FlushAsync() => Task.WhenAny(Task.WhenAll(Enumerable.Range(0, Count).Select(post.Drained)), Task.Delay(Timeouts.Answer));

    public void Dispose()
    {
        post.Dispose();
        inbox.Fail(new ObjectDisposedException(nameof(Party)));
    }

    private void Receive(int party, EnvelopeReader envelope)
    {
        if (envelope.Kind == EnvelopeKind.Failed) Fail(envelope.Text());
        else if (envelope.Kind == EnvelopeKind.Up) OnReport!(party, envelope);
        else inbox.Put(party, envelope);
    }
}
