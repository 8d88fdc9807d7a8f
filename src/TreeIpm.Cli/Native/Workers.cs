namespace TreeIpm.Cli;

/// <summary>
/// Orleans does not compile to native code, so a command that needs it goes to the managed build. Commands ask before
/// they have read or written anything.
/// </summary>
internal sealed class Workers : IWorkers
{
    public ICoordinator Coordinate(WorkerRequest request, Terminal terminal, bool quiet) =>
        throw OtherBuilds.RunManaged();

    public void Serve(ServiceRequest request, Terminal terminal, bool quiet) => throw OtherBuilds.RunManaged();

    public IEnumerable<string> CreateCertificates(string[] names) => throw OtherBuilds.RunManaged();
}
