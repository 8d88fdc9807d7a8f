using System.Diagnostics;
using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

/// <summary>
/// The time, the memory and the cancellation of some work. Each thread has a current budget, so that no kernel has to
/// be handed one. A new budget lies within the current one: it expires no later, and has no more memory.
/// </summary>
/// <remarks>
/// Memory is counted by prediction, and not measured, so the caller's other data don't count against it.
/// </remarks>
internal sealed class Budget
{
    /// <summary>The memory that the runtime takes before any work.</summary>
    public const double RuntimeBytes = 5e7;

    /// <summary>A smaller request is always granted, so that the planner is reached and names the whole need.</summary>
    private const double SmallBytes = 5e7;

    /// <summary>Below this order, dense eigenvalues take some tens of milliseconds.</summary>
    private const int DetachedFromOrder = 150;

    /// <summary>The overtime of a long run, as a share of its time.</summary>
    private const double OvertimeShare = 0.02;

    private static readonly TimeSpan LeastOvertime = TimeSpan.FromSeconds(1);

    /// <summary>The time after expiry in which short work may still end by itself, before a poll throws.</summary>
    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(0.3);

    private static readonly TimeSpan WaitBetweenPolls = TimeSpan.FromSeconds(0.05);

    /// <summary>How long an awaited task gets after expiry to notice it and end.</summary>
    private static readonly TimeSpan LastWait = TimeSpan.FromSeconds(0.7);

    [ThreadStatic]
    private static Budget? ofThread;

    private readonly Budget? outer = ofThread;
    private readonly TimeSpan? timeLimit;
    private readonly double? memoryLimit;
    private readonly Func<double, double, Exception> refuse;
    private readonly CancellationToken cancellationToken;
    private readonly StrongBox<string?> activity;
    private readonly long began = Stopwatch.GetTimestamp();
    private readonly StrongBox<long> overtimeBegan = new();
    private long firstSeenExpired;
    private double? processLimit;
    private double reservedBytes;
    private bool isSuspended;
    private bool isInOvertime;

    /// <param name="timeLimit">From now.</param>
    /// <param name="memoryLimit">In bytes. With none here or further out, it is what the process can have.</param>
    /// <param name="refuse">Makes the exception for a need and a limit.</param>
    /// <param name="cancellationToken">Makes it expire.</param>
    public Budget(
        TimeSpan? timeLimit,
        double? memoryLimit,
        Func<double, double, Exception> refuse,
        CancellationToken cancellationToken
    )
    {
        this.timeLimit = timeLimit;
        this.memoryLimit = outer?.memoryLimit < memoryLimit ? outer.memoryLimit : memoryLimit ?? outer?.memoryLimit;
        this.refuse = refuse;
        this.cancellationToken = cancellationToken;
        activity = outer?.activity ?? new();
        reservedBytes = outer?.reservedBytes ?? 0;
    }

    public static Budget? Current => ofThread;

    /// <summary>Whether the calling thread's budget is cancelled or out of time.</summary>
    public static bool HasExpired => ofThread is { IsExpired: true };

    /// <summary>The token of the calling thread's innermost budget, for a wait that takes one.</summary>
    public static CancellationToken Token => ofThread?.cancellationToken ?? default;

    /// <summary>The calling thread's limit, less what is reserved. The runtime's bytes come out of it.</summary>
    public static double AvailableBytes =>
        ofThread is { } budget ? budget.Limit - budget.reservedBytes : ProcessMemory.Limit;

    /// <summary>Whether a time limit holds for the calling thread.</summary>
    public static bool HasTimeLimit
    {
        get
        {
            for (Budget? budget = ofThread; budget is { isSuspended: false }; budget = budget.outer)
            {
                if (budget.timeLimit is not null) return true;
            }

            return false;
        }
    }

    public TimeSpan Elapsed => Stopwatch.GetElapsedTime(began);

    public bool IsCancelled =>
        !isSuspended && (cancellationToken.IsCancellationRequested || outer is { IsCancelled: true });

    public bool IsExpired =>
        !isSuspended
        && (
            cancellationToken.IsCancellationRequested
            || (timeLimit is not null && Elapsed >= timeLimit)
            || outer is { IsExpired: true }
        );

    /// <summary>What was last given to <see cref="Report"/> within the outermost budget.</summary>
    public string? Activity => Volatile.Read(ref activity.Value);

    private double Limit => memoryLimit ?? (processLimit ??= ProcessMemory.Limit);

    /// <summary>Makes a budget, or none, the calling thread's until the scope ends.</summary>
    public static Scope Enter(Budget? budget)
    {
        var scope = new Scope(ofThread);
        ofThread = budget;
        return scope;
    }

    /// <summary>Suspends expiry until the scope ends, as while a result is assembled.</summary>
    public static Scope Suspend()
    {
        var suspended = (Budget?)ofThread?.MemberwiseClone();
        suspended?.isSuspended = true;
        return Enter(suspended);
    }

    /// <summary>
    /// For a search that only sharpens a result, and may be cut short even while expiry is suspended. Its polls throw
    /// once the overtime is used up, which all such searches of a budget share.
    /// </summary>
    public static Scope EnterOvertime()
    {
        var overtime = (Budget?)ofThread?.MemberwiseClone();
        overtime?.isSuspended = false;
        overtime?.isInOvertime = true;
        return Enter(overtime);
    }

    /// <summary>Requires so many bytes, and counts them as taken until the scope ends.</summary>
    public static Scope Reserve(double bytes)
    {
        Require(bytes);
        var holding = (Budget?)ofThread?.MemberwiseClone();
        holding?.reservedBytes += bytes;
        return Enter(holding);
    }

    /// <summary>Throws the refusal if so many bytes don't fit. Call it before they are allocated.</summary>
    public static void Require(double bytes)
    {
        if (bytes < SmallBytes || ofThread is not { } budget) return;
        double needed = RuntimeBytes + budget.reservedBytes + bytes;
        if (needed > budget.Limit) throw budget.refuse(needed, budget.Limit);
    }

    /// <summary>For long loops, whose work is lost if they are abandoned.</summary>
    /// <exception cref="BudgetExpiredException">The budget has expired, and the grace period is over.</exception>
    public static void Poll()
    {
        if (ofThread is { IsOverdue: true }) throw new BudgetExpiredException();
    }

    /// <summary>Polls, for an algorithm that is about to hold so many bytes.</summary>
    public static void Poll(double bytes)
    {
        Poll();
        Require(bytes);
    }

    /// <summary>For work between steps, which needs no grace period.</summary>
    /// <exception cref="OperationCanceledException">The budget has expired.</exception>
    public static void ThrowIfExpired()
    {
        if (HasExpired) throw new OperationCanceledException(Token);
    }

    /// <summary>Sets the activity that progress displays show.</summary>
    public static void Report(string activity)
    {
        if (ofThread is { } budget) Volatile.Write(ref budget.activity.Value, activity);
    }

    /// <summary>
    /// Runs work that polls seldom or never, such as MathNet's or a read from a pipe, on a thread of its own. If the
    /// budget expires, the caller goes on without it, and the thread ends at its next poll.
    /// </summary>
    /// <inheritdoc cref="Wait"/>
    public static T RunDetached<T>(Func<T> work)
    {
        T? result = default;
        Wait(Start(() => result = work()));
        return result!;
    }

    /// <summary>Runs O(n³) work on a matrix of order n: detached if n is large, and otherwise on this thread.</summary>
    public static T RunDetached<T>(int order, Func<T> work) =>
        order < DetachedFromOrder || ofThread is null ? work() : RunDetached(work);

    /// <summary>Starts work on a thread of its own, under the calling thread's budget.</summary>
    public static Task Start(Action work)
    {
        Budget? budget = ofThread;
        return Task.Factory.StartNew(Run, default, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        void Run()
        {
            using Scope scope = Enter(budget);
            work();
        }
    }

    /// <summary>Starts work on the thread pool, under the calling thread's budget.</summary>
    public static Task<T> RunOnPool<T>(Func<T> work)
    {
        Budget? budget = ofThread;
        return Task.Run(() =>
        {
            using Scope scope = Enter(budget);
            return work();
        });
    }

    /// <summary>Waits for a task, and throws what it throws.</summary>
    /// <exception cref="OperationCanceledException">
    /// The budget expired, and the task did not end soon after.
    /// </exception>
    public static void Wait(Task task)
    {
        while (Task.WaitAny([task], WaitBetweenPolls) < 0)
        {
            if (HasExpired && Task.WaitAny([task], LastWait) < 0) ThrowIfExpired();
        }

        task.GetAwaiter().GetResult();
    }

    private bool IsOverdue
    {
        get
        {
            if (!IsExpired) return false;
            ref long since = ref isInOvertime ? ref overtimeBegan.Value : ref firstSeenExpired;
            Interlocked.CompareExchange(ref since, Stopwatch.GetTimestamp(), 0);
            TimeSpan late = Stopwatch.GetElapsedTime(since);
            return isInOvertime ? late > LeastOvertime && late > OvertimeShare * Elapsed : late > Grace;
        }
    }

    public readonly struct Scope(Budget? outer) : IDisposable
    {
        public void Dispose() => ofThread = outer;
    }
}

/// <summary>Unwinds a kernel whose budget has expired. The solver turns it into a status.</summary>
internal sealed class BudgetExpiredException : OperationCanceledException;
