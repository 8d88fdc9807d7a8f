using System.Diagnostics;
using System.Runtime.ExceptionServices;

namespace TreeIpm.Runtime;

/// <summary>
/// The threads of one solve, with work stealing. Each runs the actor that it woke last, which keeps neighbours in its
/// cache. An idle one helps with a large kernel, or steals the oldest actor of another.
/// </summary>
internal sealed class Scheduler
{
    /// <summary>With less work than this in an iteration, a second thread costs more to wake than it saves.</summary>
    private const double LeastSharedNanoseconds = 3e5;

    private const int TurnsBetweenPolls = 64;
    private const int SpinsBetweenChecks = 8;
    private const int ChecksBetweenYields = 16;

    /// <summary>Passes are short, and waking a sleeping thread takes longer than many of them.</summary>
    private static readonly TimeSpan SpinTime = TimeSpan.FromMicroseconds(500);

    [ThreadStatic]
    private static ActorQueue? queueOfThread;

    private readonly ActorQueue[] queues;
    private readonly ActorQueue urgentQueue;
    private readonly ParallelRegion region;
    private readonly object sleepGate = new();
    private int sleepers;
    private volatile bool stopped;
    private Exception? failure;

    public Scheduler(int threads)
    {
        queues = new ActorQueue[threads];
        for (int k = 0; k < threads; k++) queues[k] = new ActorQueue(this);
        urgentQueue = new ActorQueue(this);
        region = new ParallelRegion(threads, Wake);
    }

    /// <summary>Whether no actor waits for the calling thread.</summary>
    public static bool HasNothingQueued => queueOfThread!.IsEmpty;

    /// <summary>Whether the calling thread is one of some scheduler's.</summary>
    public static bool IsRunning => queueOfThread is not null;

    /// <summary>The threads worth having for so many nanoseconds an iteration.</summary>
    public static int UsefulThreads(int threads, double nanoseconds) =>
        nanoseconds < LeastSharedNanoseconds ? 1 : threads;

    /// <summary>
    /// Runs one piece of work as an actor, with the other threads as helpers for its parallel regions.
    /// </summary>
    public static void RunWithHelpers(int threads, Action work)
    {
        var scheduler = new Scheduler(threads);
        scheduler.Schedule(new SingleTask(work, scheduler), urgent: false);
        scheduler.Run();
    }

    public void Schedule(Actor actor, bool urgent)
    {
        ActorQueue own = queueOfThread?.Scheduler == this ? queueOfThread : queues[0];
        (urgent ? urgentQueue : own).Push(actor);
        Wake();
    }

    /// <summary>Ends <see cref="Run"/>, with an exception if one is given.</summary>
    public void Stop(Exception? exception = null)
    {
        Interlocked.CompareExchange(ref failure, exception, null);
        stopped = true;
        lock (sleepGate) Monitor.PulseAll(sleepGate);
    }

    /// <summary>
    /// Works until stopped, on the calling thread among others, and under its budget. The first exception in an actor
    /// is thrown here.
    /// </summary>
    public void Run()
    {
        Budget? budget = Budget.Current;
        var threads = new Thread[Math.Min(queues.Length - 1, ProcessMemory.MostThreads)];
        for (int k = 0; k < threads.Length; k++)
        {
            int index = k + 1;
            threads[k] = new Thread(() => Work(index, budget), ProcessMemory.StackBytes)
            {
                IsBackground = true,
                Name = "TreeIpm worker",
            };
            threads[k].Start();
        }

        Work(0, budget);
        foreach (Thread thread in threads) thread.Join();
        if (failure is not null) ExceptionDispatchInfo.Throw(failure);
    }

    private void Wake()
    {
        if (Volatile.Read(ref sleepers) == 0) return;
        lock (sleepGate) Monitor.PulseAll(sleepGate);
    }

    private void Work(int index, Budget? budget)
    {
        using Budget.Scope scope = Budget.Enter(budget);
        using var keptThroughout = new Scratch();
        ActorQueue? outerQueue = queueOfThread;
        ParallelRegion? outerRegion = ParallelRegion.Join(region);
        ActorQueue own = queues[index];
        queueOfThread = own;
        var storage = new Storage();
        try
        {
            for (int turn = 0; !stopped; turn++)
            {
                if (turn % TurnsBetweenPolls == 0) Budget.Poll();
                Actor? actor = urgentQueue.Pop() ?? own.Pop() ?? StealOrIdle(index);
                actor?.Run(storage);
            }
        }
        catch (Exception exception)
        {
            Stop(exception);
        }

        queueOfThread = outerQueue;
        ParallelRegion.Join(outerRegion);
    }

    /// <summary>Returns another thread's actor, or null after helping with a kernel or sleeping.</summary>
    private Actor? StealOrIdle(int index)
    {
        long began = Stopwatch.GetTimestamp();
        for (int look = 1; !stopped; look++)
        {
            if (region.HasWork)
            {
                region.Help();
                return null;
            }

            if (!urgentQueue.IsEmpty) return null;
            for (int k = 0; k < queues.Length; k++)
            {
                if (queues[(index + k) % queues.Length].Steal() is { } actor) return actor;
            }

            Thread.SpinWait(SpinsBetweenChecks);
            if (look % ChecksBetweenYields != 0) continue;
            Thread.Yield();
            if (Stopwatch.GetElapsedTime(began) < SpinTime) continue;
            Sleep();
            return null;
        }

        return null;
    }

    private void Sleep()
    {
        lock (sleepGate)
        {
            Interlocked.Increment(ref sleepers);
            bool idle = !stopped && !region.HasWork && urgentQueue.IsEmpty;
            foreach (ActorQueue queue in queues) idle &= queue.IsEmpty;
            if (idle) Monitor.Wait(sleepGate);
            Interlocked.Decrement(ref sleepers);
        }
    }

    private sealed class SingleTask(Action work, Scheduler scheduler) : Actor
    {
        public override void Run(Storage storage)
        {
            work();
            scheduler.Stop();
        }
    }
}
