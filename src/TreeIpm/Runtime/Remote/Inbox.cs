using System.Threading.Channels;

namespace TreeIpm.Runtime;

/// <summary>Messages kept by sender, for one thread that waits for them. The first fault ends every wait.</summary>
internal sealed class Inbox(int senders)
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(0.1);
    private static readonly UnboundedChannelOptions Direct = new() { AllowSynchronousContinuations = true };
    private readonly Channel<EnvelopeReader>[] envelopes =
    [
        .. Enumerable.Range(0, senders).Select(_ => Channel.CreateUnbounded<EnvelopeReader>(Direct)),
    ];
    private Exception? fault;

    public Exception? Fault => Volatile.Read(ref fault);

    public void Put(int sender, EnvelopeReader envelope) => envelopes[sender].Writer.TryWrite(envelope);

    public void Fail(Exception exception)
    {
        Interlocked.CompareExchange(ref fault, exception, null);
        foreach (Channel<EnvelopeReader> channel in envelopes) channel.Writer.TryComplete();
    }

    public EnvelopeReader Take(int sender, CancellationToken cancellationToken = default)
    {
        try
        {
            // The pool adds a thread for one that waits on a task, and the messages come on its threads.
            return envelopes[sender].Reader.ReadAsync(cancellationToken).AsTask().GetAwaiter().GetResult();
        }
        catch (ChannelClosedException)
        {
            throw Fault!;
        }
    }

    /// <exception cref="BudgetExpiredException">The thread's budget expired first.</exception>
    public EnvelopeReader TakeUnlessOverdue(int sender) => Take(sender, Budget.Poll);

    /// <summary>Waits, and now and then calls a function that may end the wait.</summary>
    public EnvelopeReader Take(int sender, Action poll)
    {
        Task arrival = envelopes[sender].Reader.WaitToReadAsync().AsTask();
        while (!arrival.Wait(PollInterval)) poll();
        return Take(sender);
    }
}
