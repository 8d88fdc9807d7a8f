using TreeIpm.Numerics;

namespace TreeIpm.Cones;

/// <summary>
/// The symmetric Kronecker product P ⊗ₛ P of an explicit cone, written straight into the front. Entry ((i,j),(k,l)) is
/// w w' (P[i,k] P[j,l] + P[i,l] P[j,k]) / 2. With the rows i and j of P gathered for every slot, a column is two entrywise
/// products of columns of those tables.
/// </summary>
internal sealed class KroneckerProduct : IParallelWork
{
    private readonly ConeLayout layout;
    private readonly Packing packing;
    private readonly int[] runEnds;
    private Dense first, second, front;

    public KroneckerProduct(ConeLayout layout, Packing packing)
    {
        (this.layout, this.packing, runEnds) = (layout, packing, new int[packing.Count]);
        for (int e = runEnds.Length - 1; e >= 0; e--) runEnds[e] = e + 1 < runEnds.Length && layout.Places[e + 1] == layout.Places[e] + 1 ? runEnds[e + 1] : e + 1;
    }

    public void Subtract(in Dense p, in Dense front)
    {
        (int count, int[] slots, int[] rows, int[] columns) = (packing.Count, layout.Slots, packing.Rows, packing.Columns);
        using var scratch = new Scratch();
        (first, second, this.front) = (scratch.Matrix(count, p.Rows), scratch.Matrix(count, p.Rows), front);
        for (int k = 0; k < p.Rows; k++)
        {
            Span<double> column = p.Column(k), upper = first.Column(k), lower = second.Column(k);
            for (int e = 0; e < upper.Length; e++)
            {
                (int i, int j) = (rows[slots[e]], columns[slots[e]]);
                (upper[e], lower[e]) = (i == j ? column[i] : Math.Sqrt(2) * column[i], column[j]);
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
            Kernel.Best.AddProducts(factor, first, second, packing.Rows[slot], packing.Columns[slot], f, runEnds, layout.Places, column);
            if (!packing.Complex) continue;
            (int k, int l, double sign) = packing.Twin(slot);
            Kernel.Best.AddProducts(sign * factor, first, second, k, l, f, runEnds, layout.Places, column);
        }
    }
}
