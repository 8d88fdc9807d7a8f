using TreeIpm.Kkt;
using TreeIpm.Methods;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>Writes a scaled iterate into a point in the problem's own units.</summary>
internal sealed class Unscaling(ScaledData data, UserPoint point) : IIterateSink
{
    public void AddCone(in AgentCone cone, ReadOnlySpan<double> x, ReadOnlySpan<double> s)
    {
        using var scratch = new Scratch();
        Span<double> dual = scratch.Vector(cone.Entries.Length);
        for (int slot = 0; slot < dual.Length; slot++)
        {
            int entry = cone.Entries[slot];
            SetEntry(entry, x[slot]);

            // What a free scalar has in place of s is -Qx.
            if (cone.Kind == ConeKind.Free) continue;
            dual[slot] = data.DualScale / data.EntryScales[entry] * s[slot];
            point.S[entry] += dual[slot];
        }

        if (cone.Kind is ConeKind.Symmetric or ConeKind.Hermitian)
        {
            point.DualViolation += EigenvalueViolations.OfDual(cone.Kind, cone.Order, cone.Sparsity, dual);
        }
    }

    public void SetEntry(int entry, double value) =>
        point.X[entry] = data.PrimalScale * data.EntryScales[entry] * value;

    public void SetMultiplier(int row, double value)
    {
        if (data.KeptRows[row] < point.Y.Length)
        {
            point.Y[data.KeptRows[row]] = data.UserMultiplier(row, value);
            return;
        }

        // The row that splits a long cone is not the user's, so its share of the dual equations belongs to S.
        for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
        {
            int entry = data.Rows.Items[k];
            point.S[entry] += data.DualScale / data.EntryScales[entry] * data.Values[k] * value;
        }
    }
}
