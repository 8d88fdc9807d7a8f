namespace TreeIpm.Methods.SixPass;

/// <summary>
/// A copy of an agent's share of an iterate: the values of its eliminated unknowns, and each cone's x and s.
/// </summary>
internal sealed record AgentPoint(double[] Values, double[][] Primal, double[][] Dual)
{
    public static AgentPoint Of(Agent agent, bool best) =>
        new(
            (best ? agent.BestValues : agent.EliminatedValues).ToArray(),
            Array.ConvertAll(agent.Blocks, block => block.Primal(best).ToArray()),
            Array.ConvertAll(agent.Blocks, block => block.Dual(best).ToArray())
        );
}
