namespace TreeIpm.Cli;

/// <summary>
/// Orleans does not compile to native code, so a command that needs it goes to the managed build. Commands ask before
/// they have read or written anything.
/// </summary>
internal static class Workers
{
    public static ICoordinator Coordinate(WorkerRequest request, Terminal terminal, bool quiet) =>
        throw OtherBuilds.RunManaged();

    public static void Serve(ServiceRequest request, Terminal terminal, bool quiet) => throw OtherBuilds.RunManaged();

    public static IEnumerable<string> CreateCertificates(string[] names) => throw OtherBuilds.RunManaged();
}
