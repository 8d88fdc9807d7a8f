using TreeIpm.Runtime;

namespace TreeIpm.Cluster.Edges;

/// <summary>Runs actors on threads of their own, so that no factorization keeps a letter or a sign of life waiting.</summary>
internal sealed class Background : IDisposable
{
    public Background(int threads, Action<Exception> failed)
    {
        Workers = new Scheduler(threads);
        Ended = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);

        void Run()
        {
            try
            {
                Workers.Run();
            }
            catch (Exception exception)
            {
                failed(exception);
            }
        }
    }

    public Scheduler Workers { get; }

    public Task Ended { get; }

    public void Dispose() => Workers.Stop();
}
