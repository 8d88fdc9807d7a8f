using TreeIpm.Hosting;

namespace TreeIpm;

/// <summary>Other processes for a solve's agents to run in. The TreeIpm.Cluster package provides them.</summary>
public abstract class AgentHost
{
    /// <summary>For packages that provide workers.</summary>
    protected AgentHost() { }

    /// <summary>The threads of all its workers together.</summary>
    public abstract int Threads { get; }

    /// <summary>
    /// The same workers, for many small solves at once. Each goes whole to the least busy worker, and takes
    /// <see cref="SolverOptions.Threads"/> there.
    /// </summary>
    public abstract AgentHost Undivided { get; }

    /// <summary>For tests: whether to take a checkpoint whenever the method allows one.</summary>
    internal bool SavesAlways { get; set; }

    /// <summary>The bytes of memory on the workers' machines.</summary>
    protected internal abstract double Memory { get; }

    /// <summary>Begins one solve's use of the workers.</summary>
    /// <param name="threads">The solve's <see cref="SolverOptions.Threads"/>.</param>
    protected internal abstract IWorkerLease Lease(int threads);
}
