namespace TreeIpm.Cones;

/// <summary>
/// With Aᵣ = V Âᵣ V' and P = Q, an entry is Âₛ•(V'PV Âᵣ V'PV), which takes a few products once V'PV is formed.
/// </summary>
internal sealed class SchurOnVectors(SharedVectors shared) : SchurFormula
{
    private readonly SchurComplement onVectors = new(shared.Rows, shared.Entries, oneScaling: true);
    private readonly Dense columns = shared.Columns;

    public override void Add(in Dense p, in Dense q, in Dense front)
    {
        using var scratch = new Scratch();
        Dense ofP = Congruence(p, scratch);
        onVectors.Add(ofP, ofP, front);
    }

    public override void WriteDiagonal(in Dense p, in Dense q, Span<double> diagonal)
    {
        using var scratch = new Scratch();
        Dense ofP = Congruence(p, scratch);
        onVectors.WriteDiagonal(ofP, ofP, diagonal);
    }

    /// <summary>V'PV.</summary>
    private Dense Congruence(in Dense p, in Scratch scratch)
    {
        (int n, int count) = (columns.Rows, columns.Columns);
        Dense result = scratch.Matrix(n + count, n + count);
        for (int j = 0; j < n; j++) p.Column(j)[..n].CopyTo(result.Column(j));
        Dense below = result.Part(n, 0, count, n);
        Kernel.Best.Multiply(1, columns.Transposed, p.Part(0, 0, n, n), below);
        Kernel.Best.Multiply(1, below, columns, result.Part(n, n, count, count));
        result.Mirror();
        return result;
    }
}
