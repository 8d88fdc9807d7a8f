using System.Diagnostics;

namespace TreeIpm.Robustness;

/// <summary>The time limit and the cancellation of one whole analysis.</summary>
internal sealed class Deadline(TimeSpan? limit, CancellationToken cancellationToken)
{
    private readonly long began = Stopwatch.GetTimestamp();

    public static Deadline None => new(null, CancellationToken.None);

    public CancellationToken Token => cancellationToken;

    /// <summary>The time that is left, or null if there is no limit.</summary>
    public TimeSpan? Remaining
    {
        get
        {
            TimeSpan? remaining = limit - Stopwatch.GetElapsedTime(began);
            return remaining < TimeSpan.Zero ? TimeSpan.Zero : remaining;
        }
    }

    /// <exception cref="OperationCanceledException">The analysis was cancelled.</exception>
    /// <exception cref="TimeoutException">The time ran out.</exception>
    public void ThrowIfPassed()
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (Remaining == TimeSpan.Zero) throw new TimeoutException();
    }

    /// <summary>Plans a problem in the time that is left.</summary>
    /// <inheritdoc cref="ThrowIfPassed"/>
    public Plan Plan(Problem problem, SolverOptions options)
    {
        using var source = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        if (Remaining is { TotalMilliseconds: < int.MaxValue } remaining)
        {
            source.CancelAfter(remaining);
        }

        try
        {
            return TreeIpm.Plan.Create(problem, options, source.Token);
        }
        catch (OperationCanceledException) when (!cancellationToken.IsCancellationRequested)
        {
            throw new TimeoutException();
        }
    }
}
