using TreeIpm.Symbolic;

namespace TreeIpm;

/// <summary>
/// A plan's tree and pattern in full, for drawing them. Agents are numbered children first, so the root is last.
/// </summary>
public sealed class PlanOutline
{
    private readonly SymbolicFactorization symbolic;

    internal PlanOutline(SymbolicFactorization symbolic) => this.symbolic = symbolic;

    /// <summary>The order of the pattern: the rows of all the variables that some cone holds.</summary>
    public int Order => symbolic.Coupling.Pattern.VertexOf.Length;

    /// <summary>Each agent's parent or -1, the order of its front, and its predicted time in an iteration.</summary>
    public IEnumerable<(int Parent, int FrontOrder, double Seconds)> Agents()
    {
        double[] times = symbolic.AgentTimes();
        for (int agent = 0; agent < times.Length; agent++)
        {
            int order = symbolic.Eliminated[agent] + symbolic.Separators[agent];
            yield return (symbolic.Tree.Parents[agent], order, times[agent] / CostModel.NanosecondsPerSecond);
        }
    }

    /// <summary>
    /// The pattern's lower triangle by columns, in the order of elimination. Fill is what the data do not touch. A
    /// Hermitian entry off the diagonal comes twice, once for each part.
    /// </summary>
    public IEnumerable<(int Row, int Column, bool IsFill)> Entries()
    {
        Pattern pattern = symbolic.Coupling.Pattern;
        int[] rank = symbolic.Coupling.Decomposition.Rank;
        bool[] isFill = Array.ConvertAll(symbolic.Data.Cost, cost => cost == 0);
        foreach (int entry in symbolic.Data.Rows.AllItems) isFill[entry] = false;
        for (int column = 0; column < Order; column++)
        {
            (int from, int to) = pattern.Column(column);
            for (int entry = from; entry < to; entry++)
            {
                yield return (rank[pattern.RowVertex(entry)], column, isFill[entry]);
            }
        }
    }
}
