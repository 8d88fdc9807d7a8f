using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// An agent's work for the <see cref="Embedding"/>. Two more vectors are solved forward beside the predictor's: the
/// right side for a unit of Δτ, and the gradient of the gap. Their inner products go up the tree.
/// </summary>
internal static class TauVectors
{
    public const int Count = 2;

    private const int TauColumn = 0;
    private const int Gradient = 1;

    /// <summary>Sets both vectors to the agent's own terms.</summary>
    public static void Begin(Agent agent)
    {
        Dense vectors = agent.EmbeddingVectors;
        Span<double> column = vectors.Column(TauColumn);
        Span<double> gradient = vectors.Column(Gradient);
        Span<double> residual = agent.Residual;
        column.Clear();
        gradient.Clear();
        residual.CopyTo(column);
        for (int i = 0; i < residual.Length; i++) gradient[i] = agent.Layout.IsRow(i) ? -residual[i] : residual[i];
        foreach (ConeBlock block in agent.Blocks)
        {
            agent.Reduction.GapChangePerTau += block.AddEmbedding(column, gradient);
        }
    }

    public static void Add(Agent agent, Up report, int[] places)
    {
        Dense vectors = agent.EmbeddingVectors;
        for (int j = 0; j < Count; j++)
        {
            for (int k = 0; k < places.Length; k++) vectors[places[k], j] += report.EmbeddingVectors[k, j];
        }
    }

    public static void SolveForward(Agent agent)
    {
        Dense vectors = agent.EmbeddingVectors;
        int eliminated = agent.Layout.Eliminated;
        for (int j = 0; j < Count; j++) agent.Front.SolveForward(vectors.Column(j));
        agent.Report.EmbeddingVectors = vectors.Part(eliminated, 0, vectors.Rows - eliminated, Count);
        agent.Reduction.GapChangePerTau += WithGradient(agent, vectors.Column(TauColumn));
    }

    /// <summary>Adds the gap's change along the direction whose right side has just been solved forward.</summary>
    public static void MeasureGapChange(Agent agent)
    {
        agent.Reduction.GapChange += WithGradient(agent, agent.Sums);
        foreach (ConeBlock block in agent.Blocks)
        {
            agent.Reduction.GapChange += block.GapChange(agent.Parameters.DualShare);
        }
    }

    /// <summary>Adds Δτ's share to that right side, before the back substitution.</summary>
    public static void AddTauColumn(Agent agent)
    {
        int eliminated = agent.Layout.Eliminated;
        Span<double> column = agent.EmbeddingVectors.Column(TauColumn)[..eliminated];
        Kernel.Best.AddScaled(agent.Parameters.DeltaTau, column, agent.Sums[..eliminated]);
    }

    /// <summary>With the factor LDL', g'(LDL')⁻¹r = (L⁻¹g)'D(L⁻¹r). These are the agent's terms of it.</summary>
    private static double WithGradient(Agent agent, ReadOnlySpan<double> solved)
    {
        Span<double> gradient = agent.EmbeddingVectors.Column(Gradient);
        double[] signs = agent.Layout.Signs;
        double sum = 0;
        for (int i = 0; i < agent.Layout.Eliminated; i++) sum += signs[i] * gradient[i] * solved[i];
        return sum;
    }
}
