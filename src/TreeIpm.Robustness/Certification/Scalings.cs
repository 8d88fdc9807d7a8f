namespace TreeIpm.Robustness;

/// <summary>
/// The multipliers at one frequency: for each node a Hermitian D, and for a real block or a delay also G. They certify
/// when D ≻ 0, and the sum of the blocks' <see cref="BlockForm"/>s less Σ D|w - Γz|² is negative definite.
/// </summary>
internal sealed class Scalings(Structure structure, bool withG)
{
    private readonly Complex[] d = new Complex[structure.MultiplierStart(structure.NodeCount)];
    private readonly Complex[] g = withG ? new Complex[structure.MultiplierStart(structure.Blocks.Length)] : [];

    /// <summary>The widest extent at which they were seen to certify, or at which they are being tried.</summary>
    public Extent Extent { get; set; }

    /// <summary>The ratio of the geometric mean of the nodes' scales to that of others, over all owners.</summary>
    public double LevelOver(Scalings other)
    {
        if (other == this) return 1;
        Span<double> sums = [LogSum, other.LogSum, structure.NodeCount];
        structure.Group?.Combine(sums);
        return Math.Exp(sums[0] / sums[2]) / Math.Exp(sums[1] / sums[2]);
    }

    private double LogSum => Enumerable.Range(0, structure.NodeCount).Sum(node => Math.Log(D(node)[0].Real));

    /// <summary>A node's D, by rows.</summary>
    public Span<Complex> D(int node) => d.AsSpan(structure.MultiplierStart(node)..structure.MultiplierStart(node + 1));

    /// <summary>A node's G, by rows. It is empty where the node has none.</summary>
    public Span<Complex> G(int node) =>
        withG && structure.IsParametric(node)
            ? g.AsSpan(structure.MultiplierStart(node)..structure.MultiplierStart(node + 1))
            : [];
}
