namespace TreeIpm.Runtime;

/// <summary>
/// Runs actors on threads of their own, so that no factorization keeps a message or a heartbeat waiting.
/// </summary>
internal sealed class BackgroundScheduler : IDisposable
{
    private readonly CancellationTokenSource stopping = new();

    public BackgroundScheduler(int threads, Action<Exception> failed)
    {
        Scheduler = new Scheduler(threads);
        Ended = Task.Factory.StartNew(
            () => Run(failed),
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default
        );
    }

    public Scheduler Scheduler { get; }

    /// <summary>Completes when no actor runs any more.</summary>
    public Task Ended { get; }

    /// <summary>Stops, also in the middle of a large kernel.</summary>
    public void Dispose()
    {
        stopping.Cancel();
        Scheduler.Stop();
    }

    private void Run(Action<Exception> failed)
    {
        try
        {
            using Budget.Scope scope = Limits.Enter(cancellationToken: stopping.Token);
            Scheduler.Run();
        }
        catch (BudgetExpiredException)
        {
            // It was stopped.
        }
        catch (Exception exception)
        {
            failed(exception);
        }
    }
}
