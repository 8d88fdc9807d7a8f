using TreeIpm.Agents;

namespace TreeIpm.Runtime;

/// <summary>A solve's agents, wherever they run. They may be read only between passes.</summary>
internal interface IAgents : IDisposable
{
    /// <summary>Whether the steering is being told again of iterations that it has judged before. The agents are then past them.</summary>
    bool IsReplaying { get; }

    /// <summary>Runs the passes until a fresh steering ends them.</summary>
    void Run(PredictorCorrector method);

    /// <summary>Gives each agent's number and the values of its eliminated unknowns.</summary>
    void ReadValues(Action<int, ReadOnlySpan<double>> take);

    /// <summary>Gives each agent's number and its share of the current or the best point, in postorder.</summary>
    void ReadPoints(bool best, Action<int, AgentPoint> take);

    /// <summary>Whether the agents have been brought back after a fault, so that <see cref="Run"/> may be called again.</summary>
    bool Survives(Exception fault);
}
