using TreeIpm.Kkt;
using TreeIpm.Methods;
using TreeIpm.Model;
using TreeIpm.Numerics;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// A point in the user's units: X and S on the pattern's entries, packed, and the multipliers of the problem as
/// minimised.
/// </summary>
internal sealed class UserPoint : IIterateSink
{
    private readonly ScaledData data;

    public UserPoint(Problem problem, SymbolicFactorization symbolic)
    {
        data = symbolic.Data;
        Pattern = symbolic.Coupling.Pattern;
        Cones = symbolic.Coupling.Decomposition.Cones;
        X = new double[Pattern.Count];
        S = new double[Pattern.Count];
        Y = new double[problem.RowCount];
    }

    public Pattern Pattern { get; }

    public ConeShape[] Cones { get; }

    public double[] X { get; }

    public double[] S { get; }

    public double[] Y { get; }

    /// <summary>
    /// A bound on how far below zero an eigenvalue of a matrix in S lies. S is a sum over cliques, each of which is
    /// checked.
    /// </summary>
    public double DualShortfall { get; private set; }

    public void AddCone(in AgentCone cone, ReadOnlySpan<double> x, ReadOnlySpan<double> s)
    {
        int[] entries = cone.Entries;
        using var scratch = new Scratch();
        Span<double> dual = scratch.Vector(entries.Length);
        for (int slot = 0; slot < entries.Length; slot++)
        {
            int entry = entries[slot];
            SetEntry(entry, x[slot]);
            dual[slot] = data.DualScale / data.EntryScales[entry] * s[slot];
            S[entry] += dual[slot];
        }

        if (cone.Kind is ConeKind.Symmetric or ConeKind.Hermitian)
        {
            DualShortfall += Shortfalls.OfDual(cone.Kind, cone.Order, cone.Sparsity, dual);
        }
    }

    public void SetEntry(int entry, double value) => X[entry] = data.PrimalScale * data.EntryScales[entry] * value;

    public void SetMultiplier(int row, double value)
    {
        if (data.KeptRows[row] < Y.Length)
        {
            Y[data.KeptRows[row]] = data.UserMultiplier(row, value);
            return;
        }

        // The row that splits a long cone is not the user's, so its share of the dual equations belongs to S.
        for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
        {
            int entry = data.Rows.Items[k];
            S[entry] += data.DualScale / data.EntryScales[entry] * data.Values[k] * value;
        }
    }

    /// <summary>The sum of terms at X.</summary>
    public double Evaluate(ReadOnlySpan<Term> terms)
    {
        double sum = 0;
        foreach (Term term in terms)
        {
            int entry = Pattern.Find(term, out double sign);
            if (entry >= 0) sum += sign * term.Packed * X[entry];
        }

        return sum;
    }
}
