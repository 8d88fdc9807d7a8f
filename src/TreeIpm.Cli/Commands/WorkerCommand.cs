using System.CommandLine;
using TreeIpm.Cli.Cluster;
using TreeIpm.Cluster;

namespace TreeIpm.Cli.Commands;

internal sealed class WorkerCommand : ToolCommand
{
    private readonly Option join;
    private readonly Option listen;
    private readonly Option certificate;
    private readonly Option threads;
    private readonly Option quiet;
    private readonly Option child;

    public WorkerCommand(Terminal terminal)
        : base("worker", Descriptions.Worker, terminal)
    {
        join = Valued("--join", "HOST:PORT", "Where the coordinator listens.");
        join.Required = true;
        listen = Valued(
            "--listen",
            "HOST:PORT",
            "Where this worker listens (a free port on the interface that reaches the coordinator)."
        );
        certificate = Valued("--certificate", "FILE.pem", Descriptions.CertificateOption);
        threads = Valued("--threads", "N", "The threads to lend (one a processor).");
        quiet = Flag("--quiet", "Show only warnings and errors.");
        child = Flag("--child", "End when standard input closes, and not at Ctrl-C.");
        child.Hidden = true;
    }

    protected override int Run()
    {
        var options = new ClusterOptions
        {
            Address = Text(join)!,
            OwnAddress = Text(listen),
            Certificate = Text(certificate),
            Logger = new TerminalLog(Terminal, Has(quiet)),
        };
        int? count = (int?)Number(threads, 1, MostThreads, whole: true);
        if (Has(child)) new Thread(EndWithInput) { IsBackground = true }.Start();

        // Ctrl-C reaches a whole group of processes, and the coordinator still needs its children for the best iterate.
        return Coordinator.Using(() =>
        {
            Worker
                .ServeAsync(options, count, Has(child) ? CancellationToken.None : Terminal.Cancellation)
                .GetAwaiter()
                .GetResult();
            return 0;
        });
    }

    private void EndWithInput()
    {
        Terminal.Input().CopyTo(Stream.Null);
        Environment.Exit(0);
    }
}
