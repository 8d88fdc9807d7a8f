using TreeIpm.Api;
using TreeIpm.Runtime;

namespace TreeIpm.Hosting;

/// <summary>
/// A worker's side of one attempt at a solve, for packages that provide workers. The coordinator's first message names
/// the method. The session ends when it is disposed, or when the coordinator is lost.
/// </summary>
public sealed class WorkerSession : IPeerListener, IDisposable
{
    private readonly int self;
    private readonly int coordinator;
    private readonly IPeerLinks links;
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly Lock gate = new();
    private BackgroundScheduler? threads;
    private IHostedNodes? nodes;
    private bool disposed;

    /// <summary>Waits for the coordinator's messages.</summary>
    /// <param name="self">This worker's number among the peers.</param>
    /// <param name="coordinator">The coordinator's.</param>
    /// <param name="connect">Makes the links, which the session then owns.</param>
    public WorkerSession(int self, int coordinator, Func<IPeerListener, IPeerLinks> connect)
    {
        ArgumentNullException.ThrowIfNull(connect);
        this.self = self;
        this.coordinator = coordinator;
        links = connect(this);
        links.Watch(coordinator);
    }

    /// <summary>Completes when the session has ended and its threads have stopped.</summary>
    public Task Ended => ended.Task;

    /// <summary>Ends the session.</summary>
    public void Dispose()
    {
        lock (gate) disposed = true;
        links.Dispose();
        threads?.Dispose();
        _ = (threads?.Ended ?? Task.CompletedTask).ContinueWith(_ => ended.TrySetResult(), TaskScheduler.Default);
    }

    void IPeerListener.Receive(int peer, byte[] message)
    {
        try
        {
            Dispatch(new EnvelopeReader(message));
        }
        catch (Exception exception)
        {
            Fail(exception);
        }
    }

    void IPeerListener.Lose(int peer, string cause)
    {
        if (peer == coordinator) Dispose();
        else ReportLoss(peer, $"another worker reports that {cause}");
    }

    private void Dispatch(EnvelopeReader envelope)
    {
        switch (envelope.Kind)
        {
            case EnvelopeKind.Message:
                nodes!.Deliver(envelope);
                break;
            case EnvelopeKind.Open:
                Open(algorithm: envelope.Text(), threadCount: envelope.Get<int>(), nodeCount: envelope.Get<int>());
                break;
            case EnvelopeKind.Load:
                nodes!.Load(envelope);
                break;
            case EnvelopeKind.Query:
                RunInBackground(() => nodes!.AnswerAsync(envelope.Get<byte>()));
                break;
            case EnvelopeKind.Save:
                RunInBackground(() => nodes!.AnswerAsync(null));
                break;
            default:
                envelope.Expect(EnvelopeKind.Halt);
                RunInBackground(HaltAsync);
                break;
        }
    }

    private void Open(string algorithm, int threadCount, int nodeCount)
    {
        lock (gate)
        {
            ObjectDisposedException.ThrowIf(disposed, this);
            threads = new BackgroundScheduler(threadCount, Fail);
        }

        nodes = MethodCatalog.OnWorkers[algorithm](
            new WorkerContext(links, self, coordinator, nodeCount, threads.Scheduler)
        );
    }

    private async Task HaltAsync()
    {
        threads!.Dispose();
        await threads.Ended.ConfigureAwait(false);
        links.Send(coordinator, new EnvelopeWriter(EnvelopeKind.Halted).Content.Span);
    }

    private void RunInBackground(Func<Task> work) =>
        _ = Task.Run(async () =>
        {
            try
            {
                await work().ConfigureAwait(false);
            }
            catch (Exception exception)
            {
                Fail(exception);
            }
        });

    private void Fail(Exception exception)
    {
        string cause = $"it failed with {exception.GetType().Name}: {exception.Message}";
        ReportLoss(self, exception is OutOfMemoryException ? "it ran out of memory" : cause);
    }

    private void ReportLoss(int worker, string cause) =>
        links.Send(coordinator, new EnvelopeWriter(EnvelopeKind.Failed).Put(worker).List<char>(cause).Content.Span);
}
