namespace TreeIpm.Cones;

/// <summary>
/// The symmetric Kronecker product P ⊗ₛ P of an explicit cone, written straight into the front. Entry ((i,j),(k,l)) is
/// w w' (P[i,k] P[j,l] + P[i,l] P[j,k]) / 2. With the rows i and j of P gathered for every slot, a column is two
/// entrywise products of columns of those tables.
/// </summary>
internal sealed class KroneckerProduct : IParallelWork
{
    private readonly ConeLayout layout;
    private readonly Packing packing;
    private readonly int[] runEnds;
    private Dense first;
    private Dense second;
    private Dense front;

    public KroneckerProduct(ConeLayout layout, Packing packing)
    {
        this.layout = layout;
        this.packing = packing;
        runEnds = new int[packing.Count];
        for (int e = runEnds.Length - 1; e >= 0; e--)
        {
            runEnds[e] =
                e + 1 < runEnds.Length && layout.Places[e + 1] == layout.Places[e] + 1 ? runEnds[e + 1] : e + 1;
        }
    }

    public void Subtract(in Dense p, in Dense front)
    {
        int count = packing.Count;
        int[] slots = layout.Slots;
        int[] rows = packing.Rows;
        int[] columns = packing.Columns;
        using var scratch = new Scratch();
        first = scratch.Matrix(count, p.Rows);
        second = scratch.Matrix(count, p.Rows);
        this.front = front;
        for (int k = 0; k < p.Rows; k++)
        {
            Span<double> column = p.Column(k);
            Span<double> upper = first.Column(k);
            Span<double> lower = second.Column(k);
            for (int e = 0; e < upper.Length; e++)
            {
                int i = rows[slots[e]];
                int j = columns[slots[e]];
                upper[e] = i == j ? column[i] : Math.Sqrt(2) * column[i];
                lower[e] = column[j];
            }
        }

        ParallelRegion.Run(this, Bands.Count(count));
    }

    public void Run(int piece)
    {
        (int from, int to) = Bands.Columns(packing.Count, piece);
        for (int f = from; f < to; f++)
        {
            int slot = layout.Slots[f];
            double factor = -packing.Weight(slot) / 2;
            Span<double> column = front.Column(layout.Places[f]);
            Kernel.Best.AddProducts(
                factor,
                first,
                second,
                packing.Rows[slot],
                packing.Columns[slot],
                f,
                runEnds,
                layout.Places,
                column
            );
            if (!packing.Complex) continue;
            (int k, int l, double sign) = packing.SecondEntry(slot);
            Kernel.Best.AddProducts(sign * factor, first, second, k, l, f, runEnds, layout.Places, column);
        }
    }
}
