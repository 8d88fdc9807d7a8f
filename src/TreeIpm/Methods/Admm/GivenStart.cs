using TreeIpm.Cones;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Methods.Admm;

/// <summary>Makes a splitting method's first iterate from a user's X and y.</summary>
internal static class GivenStart
{
    /// <summary>A pivot below this share of its diagonal entry is taken for zero.</summary>
    private const double LeastPivot = 1e-6;

    public static void Write(
        FormPoint start,
        int vertexCount,
        SymbolicFactorization symbolic,
        SplitProblem split,
        SplitPoint point
    )
    {
        ScaledData data = symbolic.Data;
        Pattern pattern = symbolic.Coupling.Pattern;
        foreach ((int entry, Term unit) in pattern.Unknowns())
        {
            if (Math.Max(unit.I, unit.J) >= vertexCount) continue;
            point.X[entry] = start.Primal(unit.I, unit.J) / (unit.Packed * data.PrimalScale * data.EntryScales[entry]);
        }

        for (int row = 0; row < split.RowCount && data.KeptRows[row] < start.Multipliers.Length; row++)
        {
            point.Y[row] = start.Multipliers[data.KeptRows[row]] / data.UserMultiplier(row, 1);
        }

        split.AddCopies(1, point.X, point.Copies);
        double[] slack = (double[])split.Cost.Clone();
        split.Rows.AddProduct(-1, point.Y, slack);
        foreach ((int c, ConeShape cone) in symbolic.Coupling.Decomposition.Cones.Index())
        {
            Span<double> share = point.Duals.AsSpan(split.Slots.Start[c], split.Slots.Length(c));
            ReadOnlySpan<int> entries = split.Slots[c];
            for (int k = 0; k < share.Length; k++) share[k] = IsLast(entries[k]) ? slack[entries[k]] : 0;
            if (cone.IsMatrix) FillSeparator(cone, share, Array.ConvertAll(entries.ToArray(), IsLast));
            for (int k = 0; k < share.Length; k++) slack[entries[k]] -= share[k];

            bool IsLast(int entry) => pattern.Holders[entry][^1] == c;
        }
    }

    /// <summary>
    /// S is a sum of semidefinite matrices on the cliques, as its Cholesky factor shows. Given the columns that a
    /// clique is the last to hold, this adds the least on its separator that makes its share semidefinite.
    /// </summary>
    private static void FillSeparator(ConeShape cone, Span<double> share, bool[] isLast)
    {
        if (!isLast.AsSpan().Contains(false)) return;
        Packing packing = Packing.Of(cone.Kind, cone.Vertices.Length);
        int n = packing.RealOrder;
        using var scratch = new Scratch();
        Dense rest = scratch.Matrix(n, n);
        Span<double> column = scratch.Vector(n);
        Span<double> left = scratch.Vector(share.Length);
        packing.Unpack(share, rest);
        rest.Mirror();
        for (int slot = 0; slot < share.Length; slot++)
        {
            if (!isLast[slot] || packing.Rows[slot] != packing.Columns[slot]) continue;
            for (int j = packing.Rows[slot]; j < n; j += packing.Order)
            {
                if (!(rest[j, j] > LeastPivot * Math.Abs(share[slot]))) continue;
                rest.Column(j).CopyTo(column);
                for (int k = 0; k < n; k++) Kernel.Best.AddScaled(-column[k] / column[j], column, rest.Column(k));
            }
        }

        packing.Pack(rest, left);
        for (int slot = 0; slot < share.Length; slot++) share[slot] -= isLast[slot] ? 0 : left[slot];
    }
}
