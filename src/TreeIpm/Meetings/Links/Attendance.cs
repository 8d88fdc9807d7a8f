using System.Diagnostics;
using TreeIpm.Runtime;

namespace TreeIpm.Meetings;

/// <summary>
/// The wait until all owners have come. A link that ends before then only empties its seats, so an owner may restart.
/// When the root has every seat, it sends them down, and each owner checks that all have signed its own agreement.
/// </summary>
internal sealed class Attendance
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(0.05);

    /// <summary>How long an owner that can't go on stays, so that neighbours who are about to come learn why.</summary>
    private static readonly TimeSpan Lingering = TimeSpan.FromSeconds(3);

    private readonly Agreement agreement;
    private readonly Seat own;
    private readonly MeetingOptions options;
    private readonly Transcript transcript;
    private readonly Roll roll;
    private readonly Queue<Arrival> arrivals = new();
    private readonly object gate = new();
    private readonly long began = Stopwatch.GetTimestamp();

    /// <summary>The last roll that each neighbour was sent.</summary>
    private readonly Dictionary<int, byte[]> told = [];

    /// <summary>The neighbours that don't know of the failure yet.</summary>
    private readonly HashSet<int> untold;
    private (string Message, TimeSpan At)? failure;
    private bool hasNews;
    private bool hasEnded;

    public Attendance(Agreement agreement, Seat own, MeetingOptions options, Transcript transcript)
    {
        this.agreement = agreement;
        this.own = own;
        this.options = options;
        this.transcript = transcript;
        roll = new Roll(agreement, own);
        untold = [.. Neighbours];
        Links = new NeighbourLinks(agreement.Tree.Count, transcript, () => Notify(null));
    }

    public NeighbourLinks Links { get; }

    private int[] Neighbours => agreement.Tree.NeighboursOf(own.Owner);

    private string[] Names => agreement.Tree.Names;

    private TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

    /// <summary>Returns the seats of all, by owner.</summary>
    /// <exception cref="ClusterException">The owners disagree, or the wait is over.</exception>
    /// <exception cref="OperationCanceledException">The budget expired.</exception>
    public Seat[] Wait(Handshake handshake)
    {
        if (!own.IsSigned(agreement)) Fail($"This is not the key that the agreement has for '{Names[own.Owner]}'.");
        try
        {
            using var connector = new Connector(agreement, own.Owner, options, handshake, Notify);
            while (true)
            {
                if (Step() is { } seats) return seats;
                CheckLimits();
                lock (gate)
                {
                    if (!hasNews) Monitor.Wait(gate, PollInterval);
                    hasNews = false;
                }
            }
        }
        finally
        {
            lock (gate) hasEnded = true;
            while (NextArrival() is { } late) late.Link?.Dispose();
        }
    }

    private void Notify(Arrival? arrival)
    {
        lock (gate)
        {
            if (hasEnded) arrival?.Link?.Dispose();
            else if (arrival is not null) arrivals.Enqueue(arrival);
            hasNews = true;
            Monitor.Pulse(gate);
        }
    }

    private Arrival? NextArrival()
    {
        lock (gate) return arrivals.TryDequeue(out Arrival? arrival) ? arrival : null;
    }

    private Seat[]? Step()
    {
        while (NextArrival() is { } arrival) Admit(arrival);
        while (Links.TryTake() is { } delivery)
        {
            if (Receive(delivery) is { } all && failure is null) return Begin(all);
        }

        foreach (int neighbour in Neighbours.Where(neighbour => Links[neighbour] is not null)) Tell(neighbour);
        bool isRoot = agreement.Tree.Parents[own.Owner] < 0;
        return isRoot && failure is null && roll.IsComplete ? Begin(roll.Seats) : null;
    }

    private void Admit(Arrival arrival)
    {
        int owner = arrival.Owner;
        if (arrival.IsFatal)
        {
            Fail(arrival.Remark!);
            untold.Remove(owner);
        }
        else if (arrival.Link is { } link)
        {
            Links.Send(owner, Notice($"Another process with the key of '{Names[owner]}' has taken its seat."));
            Empty(owner, "it is just coming");
            Links.Add(link);
        }
        else if (owner >= 0 && Links[owner] is null)
        {
            roll.Remark(owner, arrival.Remark!);
        }
    }

    /// <summary>Returns the seats, if this is the word to begin.</summary>
    private Seat[]? Receive(Delivery delivery)
    {
        int peer = delivery.Link.Peer;
        if (delivery.Message is null)
        {
            Empty(peer, $"it came, but {delivery.Loss}");
            return null;
        }

        var envelope = new EnvelopeReader(delivery.Message);
        switch (envelope.Kind)
        {
            case EnvelopeKind.Roll:
                roll.Read(peer, envelope);
                return null;
            case EnvelopeKind.Left:
                Empty(peer, "it came, and gave up");
                return null;
            case EnvelopeKind.Begin when peer == agreement.Tree.Parents[own.Owner]:
                return Seat.ReadAll(envelope);
            default:
                Fail(PartyMail.TextOfNotice(envelope.Expect(EnvelopeKind.Failed)));
                untold.Remove(peer);
                return null;
        }
    }

    private void Empty(int neighbour, string remark)
    {
        Links.Remove(neighbour);
        told.Remove(neighbour);
        roll.Unseat(neighbour, remark);
    }

    private void Tell(int neighbour)
    {
        if (failure is { } known)
        {
            if (untold.Remove(neighbour)) Links.Send(neighbour, Notice(known.Message));
            return;
        }

        byte[] message = roll.WriteFor(neighbour).Content.ToArray();
        if (told.TryGetValue(neighbour, out byte[]? last) && last.AsSpan().SequenceEqual(message)) return;
        Links.Send(neighbour, told[neighbour] = message);
    }

    private Seat[] Begin(Seat[] seats)
    {
        for (int owner = 0; owner < Names.Length; owner++)
        {
            Seat? seat = seats.ElementAtOrDefault(owner);
            bool isGood = seat?.Owner == owner && seat.IsSigned(agreement);
            if (owner == own.Owner) isGood &= seat?.MaskKey.SequenceEqual(own.MaskKey) == true;
            if (!isGood) throw Abandon($"'{Names[owner]}' has not confirmed this agreement for this meeting.");
        }

        EnvelopeWriter word = Seat.WriteAll(EnvelopeKind.Begin, seats);
        foreach (int child in agreement.Tree.ChildrenOf(own.Owner))
        {
            if (Links[child] is null) throw Abandon($"Lost owner '{Names[child]}' as the work began.");
            Links.Send(child, word.Content.Span);
        }

        return seats;
    }

    private void CheckLimits()
    {
        if (transcript.Fault is { } fault) throw fault;
        bool isOver = Budget.HasExpired || Elapsed >= options.Wait;
        if (failure is { } known)
        {
            if (isOver || untold.Count == 0 || Elapsed > known.At + Lingering)
            {
                throw new ClusterException(known.Message);
            }

            return;
        }

        string missing = roll.Missing;
        Budget.Report($"waiting for {missing}");
        if (!isOver) return;
        bool isCancelled = Budget.Current is { IsCancelled: true };
        string message = $"{(isCancelled ? "Cancelled" : "The time ran out")} while waiting for {missing}.";
        throw Budget.HasExpired ? new OwnerInterruptedException(message, isCancelled) : new ClusterException(message);
    }

    private static ReadOnlySpan<byte> Notice(string message) => PartyMail.Notice(message).Content.Span;

    private void Fail(string message) => failure ??= (message, Elapsed);

    private ClusterException Abandon(string message)
    {
        foreach (int neighbour in Neighbours) Links.Send(neighbour, Notice(message));
        return new ClusterException(message);
    }
}
