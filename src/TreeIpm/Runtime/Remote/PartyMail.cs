using System.Diagnostics;
using TreeIpm.Hosting;

namespace TreeIpm.Runtime;

/// <summary>
/// One party's messages. Each watches some others, and passes on to them what it learns of a loss or a failure, so all
/// soon know of it.
/// </summary>
internal sealed class PartyMail : IPeerListener, IDisposable
{
    public const int Leader = 0;

    /// <summary>After a time limit, a wait may still take this long, so that a pass can end with an iterate.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(1.5);

    private readonly Inbox inbox;
    private readonly IPeerLinks links;
    private readonly string[] names;
    private readonly int[] watched;
    private readonly bool isOfOwners;

    /// <summary>For each peer, how many probes it has answered.</summary>
    private readonly int[] answers;
    private Budget? limit;
    private volatile int awaited = -1;
    private int failed;

    /// <param name="names">All parties.</param>
    /// <param name="self">This one.</param>
    /// <param name="connect">Makes the links.</param>
    /// <param name="neighbours">
    /// For the owners of an agreement, the only ones that this one is linked to. Otherwise all watch the leader.
    /// </param>
    public PartyMail(string[] names, int self, Func<IPeerListener, IPeerLinks> connect, int[]? neighbours = null)
    {
        this.names = names;
        Self = self;
        isOfOwners = neighbours is not null;
        watched = neighbours ?? (self == Leader ? [.. Enumerable.Range(1, Count - 1)] : [Leader]);
        answers = new int[names.Length];
        inbox = new Inbox(names.Length);
        links = connect(this);
        foreach (int peer in watched) links.Watch(peer);
    }

    private enum Cause : byte
    {
        Failure,
        TimeLimit,
        Cancellation,
    }

    public int Self { get; }

    public int Count => names.Length;

    public Exception? Fault => inbox.Fault;

    /// <summary>How long a live peer may take to answer a probe.</summary>
    public TimeSpan AnswerTime { get; init; } = TimeSpan.FromSeconds(1);

    /// <summary>
    /// Is offered each message between agents as it comes, with its sender. One that it declines is kept.
    /// </summary>
    public Func<int, EnvelopeReader, bool>? TryTakeReport { get; set; }

    /// <summary>Gives the parties that the agents wait for.</summary>
    public Func<IEnumerable<int>>? Unreported { get; set; }

    /// <summary>Whether the budget that limits the waits has expired.</summary>
    public bool IsExpired => limit is { IsExpired: true };

    private string Noun => isOfOwners ? "owner" : "party";

    /// <summary>The message that tells a peer of a failure.</summary>
    public static EnvelopeWriter Notice(string message) => Notice(Cause.Failure, message);

    public static string TextOfNotice(EnvelopeReader notice)
    {
        _ = notice.Get<Cause>();
        return notice.Text();
    }

    public string Name(int party) => names[party];

    public string Ending(int party, bool isCancellation) =>
        isCancellation ? $"'{names[party]}' was cancelled" : $"The time limit of '{names[party]}' ran out";

    /// <summary>Until the result is disposed, a wait that outlasts a budget ends the work for all.</summary>
    public IDisposable LimitWaits(Budget? budget)
    {
        var scope = new LimitScope(this, limit);
        limit = budget;
        return scope;
    }

    /// <summary>Sends an envelope, which to this party itself crosses nothing.</summary>
    public void Send(int party, EnvelopeWriter envelope)
    {
        if (party == Self) inbox.Put(party, envelope.Open());
        else links.Send(party, envelope.Content.Span);
    }

    /// <exception cref="OperationCanceledException">Some party's budget expired during a long wait.</exception>
    public EnvelopeReader Take(int party)
    {
        // An owner that leaves in order says so, and what came before any other end is of no use.
        if (isOfOwners && Fault is { } earlier) throw earlier;
        long began = Stopwatch.GetTimestamp();
        bool hasProbed = false;
        awaited = party;
        EnvelopeReader envelope = inbox.Take(party, Poll);
        awaited = -1;
        if (envelope.Kind != EnvelopeKind.Left) return envelope;
        Lose(party, "it left before the work was done");
        throw Fault!;

        void Poll()
        {
            if (!isOfOwners) Budget.Token.ThrowIfCancellationRequested();
            if (hasProbed || !IsExpired || Stopwatch.GetElapsedTime(began) < Patience) return;
            hasProbed = true;
            Probe(origin: Self, CauseOf(limit!), asker: -1);
        }
    }

    /// <summary>
    /// Ends every party's waits. They learn only the exception's type, since its text might hold this party's data.
    /// </summary>
    public void Fail(Exception exception)
    {
        string noun = isOfOwners ? "Owner" : "Party";
        if (exception is OwnerInterruptedException interruption)
        {
            Fail(interruption.IsCancellation ? Cause.Cancellation : Cause.TimeLimit, interruption.Message);
        }
        else if (isOfOwners && exception is OperationCanceledException && limit is { IsExpired: true })
        {
            Fail(CauseOf(limit), $"{Ending(Self, limit.IsCancelled)}.");
        }
        else
        {
            string failure = $"{noun} '{names[Self]}' failed with {exception.GetType().Name}.";
            Fail(Cause.Failure, exception is ClusterException ? exception.Message : failure);
        }
    }

    public Task DrainAsync() => Task.WhenAll(Enumerable.Range(0, Count).Select(links.DrainAsync));

    public void Receive(int peer, byte[] message)
    {
        var envelope = new EnvelopeReader(message);
        switch (envelope.Kind)
        {
            case EnvelopeKind.Failed:
                Fail(envelope.Get<Cause>(), envelope.Text());
                break;
            case EnvelopeKind.Probe:
                Send(peer, new EnvelopeWriter(EnvelopeKind.Probed));
                Probe(envelope.Get<int>(), envelope.Get<Cause>(), asker: peer);
                break;
            case EnvelopeKind.Probed:
                Interlocked.Increment(ref answers[peer]);
                break;
            case EnvelopeKind.Message when TryTakeReport?.Invoke(peer, envelope) == true:
                break;
            default:
                inbox.Put(peer, envelope);
                break;
        }
    }

    public void Lose(int peer, string cause) => Fail(Cause.Failure, $"Lost {Noun} '{names[peer]}': {cause}.");

    public void Dispose()
    {
        links.Dispose();
        inbox.Fail(new ObjectDisposedException(isOfOwners ? "Meeting" : "Party"));
    }

    private static EnvelopeWriter Notice(Cause cause, string message) =>
        new EnvelopeWriter(EnvelopeKind.Failed).Put(cause).List<char>(message);

    private static Cause CauseOf(Budget expired) => expired.IsCancelled ? Cause.Cancellation : Cause.TimeLimit;

    /// <summary>
    /// Follows the chain of waits to its end: a party that waits for no one, or one that does not answer.
    /// </summary>
    private void Probe(int origin, Cause cause, int asker)
    {
        int peer = awaited;
        int next = (Unreported?.Invoke() ?? []).FirstOrDefault(peer < 0 || peer == asker ? Self : peer);
        string ending = Ending(origin, cause == Cause.Cancellation);
        if (next == Self)
        {
            Fail(cause, $"{ending} while {(origin == Self ? "it was at work" : $"waiting for '{names[Self]}'")}.");
            return;
        }

        int before = Volatile.Read(ref answers[next]);
        Send(next, new EnvelopeWriter(EnvelopeKind.Probe).Put(origin).Put(cause));
        _ = BlameIfSilentAsync();

        async Task BlameIfSilentAsync()
        {
            await Task.Delay(AnswerTime).ConfigureAwait(false);
            if (Volatile.Read(ref answers[next]) > before) return;
            Fail(cause, $"{ending} while waiting for '{names[next]}', which does not answer.");
        }
    }

    private void Fail(Cause cause, string message)
    {
        if (Interlocked.Exchange(ref failed, 1) == 1) return;
        EnvelopeWriter notice = Notice(cause, message);
        foreach (int peer in watched) links.Send(peer, notice.Content.Span);
        inbox.Fail(
            cause == Cause.Failure
                ? new ClusterException(message)
                : new OwnerInterruptedException(message, cause == Cause.Cancellation)
        );
    }

    private sealed class LimitScope(PartyMail mail, Budget? outer) : IDisposable
    {
        public void Dispose() => mail.limit = outer;
    }
}
