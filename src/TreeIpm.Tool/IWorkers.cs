namespace TreeIpm.Tool;

/// <summary>All that the commands need of Orleans.</summary>
internal interface IWorkers
{
    ICoordinator Coordinate(WorkerRequest request, Terminal terminal, bool quiet);

    void Serve(ServiceRequest request, Terminal terminal, bool quiet);

    IEnumerable<string> CreateCertificates(string[] names);
}

/// <summary>The workers of one command.</summary>
internal interface ICoordinator : IDisposable
{
    /// <summary>
    /// Waits for the workers. Local ones that exit or stay silent are skipped, as long as one worker has joined.
    /// </summary>
    AgentHost Gather(TimeSpan? wait);

    Json ToJson();
}

/// <summary>The workers that a command asks for. The local ones share the threads.</summary>
internal sealed record WorkerRequest(string? Address, string? Certificate, int Remote, int Local, int Threads);

/// <summary>How this process is to serve as a worker. A child ends when its input closes.</summary>
internal sealed record ServiceRequest(string Join, string? Listen, string? Certificate, int? Threads, bool IsChild)
{
    public bool HasSecret { get; init; }
}
