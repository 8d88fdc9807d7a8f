using System.Threading.Channels;

namespace TreeIpm.Cluster.Mail;

/// <summary>Letters kept by sender, for one thread that waits for them. The first fault ends every wait.</summary>
internal sealed class Inbox(int senders)
{
    private static readonly UnboundedChannelOptions Direct = new() { AllowSynchronousContinuations = true };
    private readonly Channel<LetterReader>[] letters = [.. Enumerable.Range(0, senders).Select(_ => Channel.CreateUnbounded<LetterReader>(Direct))];
    private Exception? fault;

    public Exception? Fault => Volatile.Read(ref fault);

    public void Put(int sender, LetterReader letter) => letters[sender].Writer.TryWrite(letter);

    public void Fail(Exception exception)
    {
        Interlocked.CompareExchange(ref fault, exception, null);
        foreach (Channel<LetterReader> channel in letters) channel.Writer.TryComplete();
    }

    public LetterReader Take(int sender, CancellationToken cancellationToken = default)
    {
        try
        {
            // The pool adds a thread for one that waits on a task, and the letters come on its threads.
            return letters[sender].Reader.ReadAsync(cancellationToken).AsTask().GetAwaiter().GetResult();
        }
        catch (ChannelClosedException)
        {
            throw Fault!;
        }
    }
}
