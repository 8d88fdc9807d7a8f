using TreeIpm.Hosting;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>What a link brought: a message, or the cause of its loss.</summary>
internal sealed record Delivery(OwnerLink Link, byte[]? Message, string? Loss);

/// <summary>
/// An owner's links to its neighbours. What they bring is queued while the owners gather, and from then on goes
/// straight to the mail.
/// </summary>
internal sealed class NeighbourLinks(int owners, Transcript transcript, Action onDelivery) : IPeerLinks
{
    /// <summary>How long a neighbour gets to read the last messages, and close its side.</summary>
    private static readonly TimeSpan LeavingTime = TimeSpan.FromSeconds(1);

    private readonly OwnerLink?[] links = new OwnerLink?[owners];
    private readonly Queue<Delivery> waiting = new();
    private readonly Lock gate = new();
    private IPeerListener? listener;

    public OwnerLink? this[int peer] => links[peer];

    public void Add(OwnerLink link)
    {
        links[link.Peer] = link;
        link.Start(message => Deliver(new(link, message, null)), loss => Deliver(new(link, null, loss)));
    }

    public void Remove(int peer)
    {
        OwnerLink? link = links[peer];
        links[peer] = null;
        link?.Close();
        link?.Ended.ContinueWith(_ => link.Dispose(), TaskScheduler.Default);
    }

    /// <summary>The next delivery on a current link, or null.</summary>
    public Delivery? TryTake()
    {
        lock (gate)
        {
            while (waiting.TryDequeue(out Delivery? next))
            {
                if (links[next.Link.Peer] == next.Link) return next;
            }

            return null;
        }
    }

    public void DeliverTo(IPeerListener mail)
    {
        lock (gate)
        {
            while (TryTake() is { } delivery) Pass(mail, delivery);
            listener = mail;
        }
    }

    public void Send(int peer, ReadOnlySpan<byte> message)
    {
        if (links[peer] is { } link && transcript.Record(peer, message)) link.Send(message);
    }

    public void Watch(int peer) { }

    public Task DrainAsync(int peer) => links[peer]?.Ended ?? Task.CompletedTask;

    public void Dispose()
    {
        OwnerLink[] open = [.. links.OfType<OwnerLink>()];
        try
        {
            foreach (OwnerLink link in open) Send(link.Peer, [(byte)EnvelopeKind.Left]);
        }
        finally
        {
            Array.Clear(links);
            foreach (OwnerLink link in open) link.Close();
            Task.WaitAll([.. open.Select(link => link.Ended)], LeavingTime);
            foreach (OwnerLink link in open) link.Dispose();
        }
    }

    private static void Pass(IPeerListener mail, Delivery delivery)
    {
        if (delivery.Loss is { } cause) mail.Lose(delivery.Link.Peer, cause);

        // A roll may have crossed the word to begin.
        else if (delivery.Message![0] != (byte)EnvelopeKind.Roll) mail.Receive(delivery.Link.Peer, delivery.Message);
    }

    private void Deliver(Delivery delivery)
    {
        transcript.NoteReceived(delivery.Link.Peer);
        IPeerListener? mail;
        lock (gate)
        {
            mail = listener;
            if (mail is null) waiting.Enqueue(delivery);
        }

        if (mail is null) onDelivery();
        else if (links[delivery.Link.Peer] == delivery.Link) Pass(mail, delivery);
    }
}
