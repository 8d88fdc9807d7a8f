namespace TreeIpm.Cluster.Hosting;

/// <summary>
/// Lets silos into the membership table one at a time. Two that write to it at once back off for seconds, and many for
/// minutes. A leader gives the turns, once it is in the table itself.
/// </summary>
/// <param name="queue">
/// For a silo that joins: asks the leader for a turn, and keeps it for as long as the given task runs.
/// </param>
internal sealed class Turns(Func<Func<Task>, CancellationToken, Task>? queue) : ILifecycleParticipant<ISiloLifecycle>
{
    private readonly TaskCompletionSource joined = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task? last;

    public async Task<IDisposable> TakeAsync(CancellationToken cancellationToken)
    {
        var turn = new Turn();
        await (Interlocked.Exchange(ref last, turn.Ended.Task) ?? joined.Task)
            .WaitAsync(cancellationToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return turn;
    }

    public void Participate(ISiloLifecycle lifecycle)
    {
        lifecycle.Subscribe<Turns>(ServiceLifecycleStage.AfterRuntimeGrainServices - 1, WaitAsync, End);
        lifecycle.Subscribe<Turns>(ServiceLifecycleStage.BecomeActive + 1, End);
    }

    /// <summary>Waits for the turn. If the leader can't be asked, joining will fail and say why.</summary>
    private async Task WaitAsync(CancellationToken cancellationToken)
    {
        if (queue is null) return;
        var granted = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        Task asking = queue(() => granted.TrySetResult() ? joined.Task : Task.CompletedTask, cancellationToken);
        asking.Ignore();
        await Task.WhenAny(granted.Task, asking).ConfigureAwait(false);
    }

    private Task End(CancellationToken cancellationToken)
    {
        joined.TrySetResult();
        return Task.CompletedTask;
    }

    private sealed class Turn : IDisposable
    {
        public TaskCompletionSource Ended { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public void Dispose() => Ended.TrySetResult();
    }
}
