using TreeIpm.Cli.Cluster;
using TreeIpm.Cluster;
using TreeIpm.Cluster.Hosting;

namespace TreeIpm.Cli;

/// <summary>Workers on Orleans. The native build has another class of this name.</summary>
internal sealed class Workers : IWorkers
{
    public ICoordinator Coordinate(WorkerRequest request, Terminal terminal, bool quiet)
    {
        var coordinator = new Coordinator(terminal, quiet);
        try
        {
            coordinator.Start(request.Address, request.Certificate, request.Remote, request.Local, request.Threads);
            return coordinator;
        }
        catch
        {
            coordinator.Dispose();
            throw;
        }
    }

    public void Serve(ServiceRequest request, Terminal terminal, bool quiet)
    {
        var parent = new StreamReader(terminal.Input());
        var options = new ClusterOptions
        {
            Address = request.Join,
            OwnAddress = request.Listen,
            Certificate = request.Certificate,
            Logger = new TerminalLog(terminal, quiet),
            Secret = request.HasSecret
                ? new Secret(parent.ReadLine() ?? throw new Refusal(Exit.Usage, "Standard input holds no secret."))
                : null,
        };
        if (request.IsChild) new Thread(() => EndWithInput(parent)) { IsBackground = true }.Start();

        // Ctrl-C reaches a whole group of processes, and the coordinator still needs its children for the best iterate.
        CancellationToken cancellation = request.IsChild ? CancellationToken.None : terminal.Cancellation;
        Coordinator.Using(() =>
        {
            Worker.ServeAsync(options, request.Threads, cancellation).GetAwaiter().GetResult();
            return Exit.Success;
        });
    }

    public IEnumerable<string> CreateCertificates(string[] names) => Certificates.Create(names);

    private static void EndWithInput(StreamReader parent)
    {
        parent.ReadToEnd();
        Environment.Exit(Exit.Success);
    }
}
