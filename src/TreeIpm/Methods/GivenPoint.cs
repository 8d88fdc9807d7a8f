using TreeIpm.Cones;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Methods;

/// <summary>A point to start from, in a plan's scaled units, with S shared out among the cones that overlap.</summary>
internal sealed class GivenPoint
{
    /// <summary>A pivot below this share of its diagonal entry is taken for zero.</summary>
    private const double LeastPivot = 1e-6;

    private readonly IndexLists slots;

    private GivenPoint(FormPoint point, Problem problem, SymbolicFactorization symbolic)
    {
        ScaledData data = symbolic.Data;
        Pattern pattern = symbolic.Coupling.Pattern;
        var pieces = new LongConePoint(problem, point);
        slots = pattern.Slots;
        X = new double[pattern.Count];
        S = new double[pattern.Count];
        Y = new double[data.Rows.Count];
        Shares = new double[slots.AllItems.Length];
        foreach ((int entry, Term unit) in pattern.Unknowns())
        {
            if (unit.I == unit.J) Budget.Poll();
            X[entry] = pieces.Primal(unit.I, unit.J) / (unit.Packed * data.PrimalScale * data.EntryScales[entry]);
            S[entry] = pieces.Dual(unit.I, unit.J) * unit.Packed * data.EntryScales[entry] / data.DualScale;
        }

        for (int row = 0; row < Y.Length; row++)
        {
            Y[row] = pieces.Multipliers[data.KeptRows[row]] / data.UserMultiplier(row, 1);
        }

        ShareOut(pattern, symbolic.Coupling.Decomposition.Cones);
    }

    /// <summary>By entry.</summary>
    public double[] X { get; }

    /// <summary>By entry. A free scalar's is zero.</summary>
    public double[] S { get; }

    public double[] Y { get; }

    /// <summary>Each cone's s, one after another.</summary>
    public double[] Shares { get; }

    /// <summary>Whether it is an iterate to go on from, and not the answer to another problem.</summary>
    public bool IsRecentred { get; private init; }

    /// <summary>A form's start: the iterate that it was recentred at, or the user's point.</summary>
    public static GivenPoint? Of(FormPoint? users, Form form, SymbolicFactorization symbolic)
    {
        if (form.Recentring is { } step) return new(step.Start, form.Problem, symbolic) { IsRecentred = true };
        return users is null ? null : new(form.Reduce(users), form.Problem, symbolic);
    }

    public Span<double> ShareOf(int cone) => Shares.AsSpan(slots.Start[cone], slots.Length(cone));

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

    /// <summary>The last cone that holds an entry gets what the others have left of it.</summary>
    private void ShareOut(Pattern pattern, ConeShape[] cones)
    {
        double[] rest = [.. S];
        foreach ((int c, ConeShape cone) in cones.Index())
        {
            Span<double> share = ShareOf(c);
            int[] entries = slots[c].ToArray();
            if (cone.Kind == ConeKind.Free)
            {
                foreach (int entry in entries) S[entry] = 0;
                continue;
            }

            bool[] isLast = Array.ConvertAll(entries, entry => pattern.Holders[entry][^1] == c);
            for (int k = 0; k < share.Length; k++) share[k] = isLast[k] ? rest[entries[k]] : 0;
            if (cone.IsMatrix) FillSeparator(cone, share, isLast);
            else if (pattern.Holders.Length(entries[0]) > 1) ShareAxis(c, pattern.Holders[entries[0]]);
            for (int k = 0; k < share.Length; k++) rest[entries[k]] -= share[k];
        }
    }

    /// <summary>A long cone's pieces get what they need of its first entry, and equal parts of the rest.</summary>
    private void ShareAxis(int cone, ReadOnlySpan<int> pieces)
    {
        if (cone != pieces[^1]) return;
        double spare = S[slots[cone][0]];
        foreach (int piece in pieces)
        {
            Span<double> share = ShareOf(piece);
            share[0] = share[1] > 0 ? Kernel.Best.Dot(share[2..], share[2..]) / (2 * share[1]) : 0;
            spare -= share[0];
        }

        foreach (int piece in pieces) ShareOf(piece)[0] += spare / pieces.Length;
    }
}
