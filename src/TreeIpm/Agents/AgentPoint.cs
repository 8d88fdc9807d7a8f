namespace TreeIpm.Agents;

/// <summary>A copy of an agent's share of an iterate: the values of its eliminated unknowns, and each cone's x and s.</summary>
internal sealed record AgentPoint(double[] Values, double[][] Primal, double[][] Dual)
{
    public static AgentPoint Of(Agent agent, bool best)
    {
        var point = new AgentPoint((best ? agent.BestValues : agent.Values[..agent.Layout.Eliminated]).ToArray(), new double[agent.Blocks.Length][], new double[agent.Blocks.Length][]);
        for (int c = 0; c < agent.Blocks.Length; c++) (point.Primal[c], point.Dual[c]) = (agent.Blocks[c].Primal(best).ToArray(), agent.Blocks[c].Dual(best).ToArray());
        return point;
    }
}
