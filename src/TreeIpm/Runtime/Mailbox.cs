namespace TreeIpm.Runtime;

/// <summary>An actor's messages, first in and first out on each port.</summary>
internal sealed class Mailbox<TMessage>(int ports)
    where TMessage : class
{
    private readonly TMessage?[] oldest = new TMessage?[ports];

    /// <summary>Messages behind the oldest. A neighbour can be a step ahead in a graph, but never in a pass.</summary>
    private Queue<TMessage>?[]? later;
    private Wait awaited;
    private int missing;

    /// <summary>Keeps a message, and returns whether it is the last of those awaited.</summary>
    public bool Put(int port, TMessage message)
    {
        lock (oldest)
        {
            if (oldest[port] is not null)
            {
                later ??= new Queue<TMessage>?[oldest.Length];
                (later[port] ??= new Queue<TMessage>()).Enqueue(message);
                return false;
            }

            oldest[port] = message;
            return missing > 0 && awaited.Includes(port) && --missing == 0;
        }
    }

    /// <summary>
    /// Returns whether the messages are all there. If not, <see cref="Put"/> will tell when they are.
    /// </summary>
    public bool HasOrAwaits(Wait wait)
    {
        if (wait.Count == 0) return true;
        lock (oldest)
        {
            awaited = wait;
            missing = 0;
            for (int port = wait.FirstPort; wait.Includes(port); port++)
            {
                if (oldest[port] is null) missing++;
            }

            return missing == 0;
        }
    }

    public TMessage Take(int port)
    {
        lock (oldest)
        {
            TMessage message = oldest[port] ?? throw new InvalidOperationException("The port was not waited for.");
            oldest[port] = later?[port] is { Count: > 0 } queue ? queue.Dequeue() : null;
            return message;
        }
    }
}
