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
        using var scratch = new Scratch();
        Span<int> rows = scratch.Integers(count);
        Span<int> columns = scratch.Integers(count);
        Span<double> weights = scratch.Vector(count);
        for (int e = 0; e < count; e++)
        {
            (rows[e], columns[e]) = (packing.Rows[layout.Slots[e]], packing.Columns[layout.Slots[e]]);
            weights[e] = rows[e] == columns[e] ? 1 : Math.Sqrt(2);
        }

        first = scratch.Matrix(count, p.Rows);
        second = scratch.Matrix(count, p.Rows);
        this.front = front;
        Gathering.CopyRows(p, rows, first);
        Gathering.CopyRows(p, columns, second);
        for (int k = 0; k < p.Rows; k++) Kernel.Best.MultiplyEntries(1, weights, first.Column(k), first.Column(k));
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
