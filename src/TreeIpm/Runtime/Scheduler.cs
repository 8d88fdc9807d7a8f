using System.Diagnostics;
using System.Runtime.ExceptionServices;
using TreeIpm.Kernels;

namespace TreeIpm.Runtime;

/// <summary>
/// The threads of one solve. Each runs the actor that it woke last, which keeps a subtree in its cache; an idle one helps
/// with a large kernel, or takes the actor that another woke first.
/// </summary>
internal sealed class Scheduler
{
    private const int TurnsBetweenPolls = 64;

    [ThreadStatic]
    private static Queue? ofThread;

    private readonly Queue[] queues;

    // Actors that another process is waiting for.
    private readonly Queue urgent;
    private readonly ParallelRegion region;
    private readonly object bed = new();
    private int sleepers;
    private volatile bool stopped;
    private Exception? failure;

    public Scheduler(int count)
    {
        (queues, urgent, region) = (new Queue[count], new Queue(this), new ParallelRegion(count, Wake));
        for (int k = 0; k < count; k++) queues[k] = new Queue(this);
    }

    /// <summary>Whether no actor waits for the calling worker.</summary>
    public static bool HasNothingQueued => ofThread!.IsEmpty;

    /// <summary>The threads worth having for so many nanoseconds an iteration. Below a bound, a second costs more to wake than it saves.</summary>
    public static int Useful(int threads, double work) => work < 3e5 ? 1 : threads;

    public void Schedule(Actor actor, bool first)
    {
        (first ? urgent : ofThread?.Owner == this ? ofThread : queues[0]).Push(actor);
        Wake();
    }

    /// <summary>Ends <see cref="Run"/>, with an exception if one is given.</summary>
    public void Stop(Exception? exception = null)
    {
        Interlocked.CompareExchange(ref failure, exception, null);
        stopped = true;
        lock (bed) Monitor.PulseAll(bed);
    }

    /// <summary>Works, with the calling thread as one of the workers, until stopped. The first exception in an actor is thrown here.</summary>
    public void Run()
    {
        Deadline? deadline = Deadline.Current;
        var threads = new Thread[queues.Length - 1];
        for (int k = 0; k < threads.Length; k++)
        {
            int index = k + 1;
            (threads[k] = new Thread(() => Work(index, deadline)) { IsBackground = true, Name = "TreeIpm worker" }).Start();
        }

        Work(0, deadline);
        foreach (Thread thread in threads) thread.Join();
        if (failure is not null) ExceptionDispatchInfo.Throw(failure);
    }

    private void Wake()
    {
        if (Volatile.Read(ref sleepers) == 0) return;
        lock (bed) Monitor.PulseAll(bed);
    }

    private void Work(int index, Deadline? deadline)
    {
        using Deadline.Scope scope = Deadline.Enter(deadline);
        using var keptThroughout = new Scratch();
        (Queue? outerQueue, ParallelRegion? outerRegion) = (ofThread, ParallelRegion.Join(region));
        Queue own = ofThread = queues[index];
        var storage = new Storage();
        try
        {
            for (int turn = 0; !stopped; turn++)
            {
                if (turn % TurnsBetweenPolls == 0) Deadline.Poll();
                (urgent.Pop() ?? own.Pop() ?? Find(index))?.Run(storage);
            }
        }
        catch (Exception exception)
        {
            Stop(exception);
        }

        ofThread = outerQueue;
        ParallelRegion.Join(outerRegion);
    }

    private Actor? Find(int index)
    {
        // Passes are short, and waking a sleeping thread takes longer than many of them.
        long patience = Stopwatch.GetTimestamp() + Stopwatch.Frequency / 2000;
        for (int round = 1; !stopped; round++)
        {
            if (region.HasWork)
            {
                region.Help();
                return null;
            }

            if (!urgent.IsEmpty) return null;
            for (int k = 0; k < queues.Length; k++)
            {
                if (queues[(index + k) % queues.Length].Steal() is { } actor) return actor;
            }

            Thread.SpinWait(8);
            if (round % 16 != 0) continue;
            Thread.Yield();
            if (Stopwatch.GetTimestamp() < patience) continue;
            lock (bed)
            {
                Interlocked.Increment(ref sleepers);
                bool idle = !stopped && !region.HasWork && urgent.IsEmpty;
                foreach (Queue queue in queues) idle &= queue.IsEmpty;
                if (idle) Monitor.Wait(bed);
                Interlocked.Decrement(ref sleepers);
            }

            return null;
        }

        return null;
    }

    private sealed class Queue(Scheduler owner)
    {
        private Actor?[] ring = new Actor?[1024];
        private int first;
        private volatile int count;
        private int held;

        public Scheduler Owner => owner;

        public bool IsEmpty => count == 0;

        public void Push(Actor actor)
        {
            Enter();
            if (count == ring.Length) (ring, first) = ([.. ring.AsSpan(first), .. ring.AsSpan(0, first), .. new Actor?[count]], 0);
            ring[(first + count++) & (ring.Length - 1)] = actor;
            Interlocked.Exchange(ref held, 0);
        }

        public Actor? Pop() => Take(oldest: false);

        public Actor? Steal() => Take(oldest: true);

        private Actor? Take(bool oldest)
        {
            if (count == 0) return null;
            Enter();
            Actor? actor = null;
            if (count > 0)
            {
                count--;
                actor = ring[oldest ? first : (first + count) & (ring.Length - 1)];
                if (oldest) first = (first + 1) & (ring.Length - 1);
            }

            Volatile.Write(ref held, 0);
            return actor;
        }

        private void Enter()
        {
            for (SpinWait wait = default; Interlocked.CompareExchange(ref held, 1, 0) != 0;) wait.SpinOnce(sleep1Threshold: -1);
        }
    }
}
