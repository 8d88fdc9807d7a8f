using System.CommandLine;

namespace TreeIpm.Tool.Commands;

internal sealed class WorkerCommand : ToolCommand
{
    private readonly Option join;
    private readonly Option listen;
    private readonly Option certificate;
    private readonly Option child;
    private readonly Option secret;

    public WorkerCommand(Terminal terminal)
        : base("worker", Descriptions.Worker, terminal)
    {
        join = AddOption("--join", "HOST:PORT", "Where the coordinator listens.");
        join.Required = true;
        listen = AddOption(
            "--listen",
            "HOST:PORT",
            "Where this worker listens (a free port on the interface that reaches the coordinator)."
        );
        certificate = AddOption("--certificate", "FILE.pem", Descriptions.CertificateOption);
        child = AddFlag("--child", "End when standard input closes, and not at Ctrl-C.");
        child.Hidden = true;
        secret = AddFlag("--secret-on-input", "Read the coordinator's secret from the first line of standard input.");
        secret.Hidden = true;
    }

    protected override int Run()
    {
        var request = new ServiceRequest(Text(join)!, Text(listen), Text(certificate), Threads, Has(child))
        {
            HasSecret = Has(secret),
        };
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(Terminal.Cancellation);
        if (TimeLimit is { TotalMilliseconds: < int.MaxValue } limit) ending.CancelAfter(limit);
        Terminal.RequireWorkers().Serve(request, Terminal with { Cancellation = ending.Token }, quiet: !ShowsProgress);
        return Exit.Success;
    }
}
