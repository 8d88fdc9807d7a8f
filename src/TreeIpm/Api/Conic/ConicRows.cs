namespace TreeIpm.Api.Conic;

/// <summary>
/// The rows of a conic problem, as the unknowns of its dual: each row's multiplier y lies in the dual cone.
/// </summary>
internal sealed class ConicRows
{
    private const int PowerOrder = 3;

    /// <exception cref="ArgumentException">
    /// A size or an exponent is out of range, or there are not so many rows.
    /// </exception>
    public ConicRows(ConeProduct cones, int count)
    {
        long needed = Count(cones);
        if (needed != count) throw new ArgumentException($"The cones have {needed} rows, but b has {count}.");
        Add(ConeKind.Free, cones.Zero);
        Add(ConeKind.Nonnegative, cones.Nonnegative);
        foreach (int length in cones.SecondOrder) Add(ConeKind.SecondOrder, length);
        foreach (int order in cones.Semidefinite) Add(ConeKind.Symmetric, order);
        for (int k = 0; k < cones.Exponential; k++) Add(ConeKind.DualExponential, ConeKinds.ExponentialOrder);
        for (int k = 0; k < cones.DualExponential; k++) Add(ConeKind.Exponential, ConeKinds.ExponentialOrder);
        foreach (double power in cones.Power)
        {
            Add(power > 0 ? ConeKind.DualPower : ConeKind.Power, PowerOrder, [Math.Abs(power), 1 - Math.Abs(power)]);
        }

        Units = new Term[count];
        int row = 0;
        foreach (Block block in Blocks)
        {
            FirstRows.Add(row);
            for (int j = 0; j < block.Order; j++)
            {
                int column = block.Start + Mirrored(block, j);
                Units[row++] = new Term(column, column, 1);
                for (int i = column + 1; block.IsMatrix && i < block.End; i++)
                {
                    Units[row++] = new Term(i, column, Math.Sqrt(2));
                }
            }
        }
    }

    public List<Block> Blocks { get; } = [];

    /// <summary>By block.</summary>
    public List<int> FirstRows { get; } = [];

    /// <summary>Each row's y, as a term.</summary>
    public Term[] Units { get; }

    public int VertexCount => Blocks.Count == 0 ? 0 : Blocks[^1].End;

    /// <summary>The row of an entry of a block's lower triangle.</summary>
    public int RowOf(int block, int i, int j) =>
        FirstRows[block]
        + (Blocks[block].IsMatrix ? (int)(j * (2L * Blocks[block].Order - j - 1) / 2) + i : Mirrored(Blocks[block], i));

    /// <summary>An exponential cone's rows are the model's entries in reverse.</summary>
    private static int Mirrored(Block block, int index) =>
        block.Kind is ConeKind.Exponential or ConeKind.DualExponential ? block.Order - 1 - index : index;

    private static long Count(ConeProduct cones)
    {
        int[] counts = [cones.Zero, cones.Nonnegative, cones.Exponential, cones.DualExponential];
        if (counts.Concat(cones.SecondOrder).Concat(cones.Semidefinite).Any(size => size < 0))
        {
            throw new ArgumentException("A cone's size, or a number of cones, is negative.");
        }

        foreach (double power in cones.Power)
        {
            if (Math.Abs(power) is > 0 and < 1) continue;
            throw new ArgumentException($"A power cone's α must be between 0 and 1, not {power}.");
        }

        double small = (double)cones.Exponential + cones.DualExponential + cones.Power.Count;
        double large = cones.SecondOrder.Sum(size => (double)size) + cones.Semidefinite.Sum(n => n * (n + 1.0) / 2);
        return (long)((double)cones.Zero + cones.Nonnegative + large + PowerOrder * small);
    }

    private void Add(ConeKind kind, int order, double[]? powers = null)
    {
        if (order > 0) Blocks.Add(new Block(kind, VertexCount, order) { Powers = powers });
    }
}
