using TreeIpm.Planning;
using TreeIpm.Runtime;

namespace TreeIpm;

/// <summary>Other processes for a solve's agents to run in. The TreeIpm.Cluster package provides them.</summary>
public abstract class AgentHost
{
    private protected AgentHost()
    {
    }

    /// <summary>The threads of all its workers together.</summary>
    public abstract int Threads { get; }

    /// <summary>
    /// The same workers, for many small solves at once. Each goes whole to the least busy worker, and takes
    /// <see cref="SolverOptions.Threads"/> there.
    /// </summary>
    public abstract AgentHost Undivided { get; }

    /// <summary>The bytes of memory on the workers' machines.</summary>
    internal abstract double Memory { get; }

    internal abstract IAgents Host(SymbolicFactorization symbolic, AgentLayouts layouts, SolverOptions options);
}
