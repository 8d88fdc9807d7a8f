using System.Runtime.InteropServices;
using TreeIpm.Kernels;

namespace TreeIpm.Cones;

/// <summary>The symmetric Kronecker product P ⊗ₛ P of an explicit cone, written straight into the front.</summary>
internal static class KroneckerProduct
{
    public static void Subtract(in Dense p, Packing packing, ConeLayout layout, in Dense front)
    {
        // Entry ((i,j),(k,l)) is w w' (P[i,k] P[j,l] + P[i,l] P[j,k]) / 2. With the rows i and j of P gathered for
        // every slot, a column is two entrywise products of columns of those tables.
        int count = packing.Count, n = p.Rows;
        (int[] slots, int[] places, int[] rows, int[] columns) = (layout.Slots, layout.Places, packing.Rows, packing.Columns);
        using var scratch = new Scratch();
        Dense first = scratch.Matrix(count, n), second = scratch.Matrix(count, n);
        Span<int> runEnds = MemoryMarshal.Cast<double, int>(scratch.Vector(count));
        for (int e = count - 1; e >= 0; e--) runEnds[e] = e + 1 < count && places[e + 1] == places[e] + 1 ? runEnds[e + 1] : e + 1;
        for (int e = 0; e < count; e++)
        {
            double weight = packing.Weight(slots[e]);
            Span<double> upper = p.Column(rows[slots[e]]), lower = p.Column(columns[slots[e]]);
            for (int k = 0; k < n; k++) (first[e, k], second[e, k]) = (weight * upper[k], lower[k]);
        }

        for (int f = 0; f < count; f++)
        {
            int slot = slots[f];
            double factor = -packing.Weight(slot) / 2;
            Kernel.Best.AddProducts(factor, first, second, rows[slot], columns[slot], f, runEnds, places, front.Column(places[f]));
            if (!packing.Complex) continue;
            (int k, int l, double sign) = packing.Twin(slot);
            Kernel.Best.AddProducts(sign * factor, first, second, k, l, f, runEnds, places, front.Column(places[f]));
        }
    }
}
