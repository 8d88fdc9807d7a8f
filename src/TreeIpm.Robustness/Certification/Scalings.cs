namespace TreeIpm.Robustness;

/// <summary>
/// The multipliers at one frequency: for each node a Hermitian D, and for a real block also G. With γ the factor on the
/// bounds, they certify when D ≻ 0 and Σ (γ² p*Dp - q*Dq + j(p*Gq - q*Gp)) - Σ D|w - Γz|² is negative definite.
/// </summary>
internal sealed class Scalings(Structure structure, bool withG)
{
    private readonly Complex[] d = new Complex[structure.MultiplierStart(structure.NodeCount)];
    private readonly Complex[] g = withG ? new Complex[structure.MultiplierStart(structure.Blocks.Length)] : [];

    /// <summary>The geometric mean of the blocks' scales.</summary>
    public double Level =>
        Math.Exp(Enumerable.Range(0, structure.NodeCount).Average(node => Math.Log(D(node)[0].Real)));

    /// <summary>A node's D, by rows.</summary>
    public Span<Complex> D(int node) => d.AsSpan(structure.MultiplierStart(node)..structure.MultiplierStart(node + 1));

    /// <summary>A node's G, by rows. It is empty where the node has none.</summary>
    public Span<Complex> G(int node) =>
        withG && structure.IsBlock(node) && structure.Blocks[node].Uncertainty.Kind == UncertaintyKind.Real
            ? g.AsSpan(structure.MultiplierStart(node)..structure.MultiplierStart(node + 1))
            : [];
}
