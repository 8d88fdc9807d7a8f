using TreeIpm.Kkt;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Admm;

/// <summary>An iterate of a splitting method, on the scaled data.</summary>
internal sealed class SplitPoint(SplitProblem problem)
{
    public double[] X { get; } = new double[problem.EntryCount];

    public double[] Y { get; } = new double[problem.RowCount];

    /// <summary>The s in the cones, which is to equal Hx.</summary>
    public double[] Copies { get; } = new double[problem.SlotCount];

    /// <summary>The z in the dual cones.</summary>
    public double[] Duals { get; } = new double[problem.SlotCount];

    public void SetTo(GivenPoint given)
    {
        given.X.CopyTo(X, 0);
        given.Y.CopyTo(Y, 0);
        given.Shares.CopyTo(Duals, 0);
        problem.AddCopies(1, X, Copies);
    }

    public void ScaleInto(double factor, SplitPoint other)
    {
        Kernel.Best.Scale(factor, X, other.X);
        Kernel.Best.Scale(factor, Y, other.Y);
        Kernel.Best.Scale(factor, Copies, other.Copies);
        Kernel.Best.Scale(factor, Duals, other.Duals);
    }

    /// <summary>Gives x as X, and H'z as S.</summary>
    public void WriteTo(SymbolicFactorization symbolic, IIterateSink sink)
    {
        IndexLists slots = symbolic.Coupling.Pattern.Slots;
        foreach ((int c, ConeShape cone) in symbolic.Coupling.Decomposition.Cones.Index())
        {
            Range range = slots.Start[c]..slots.Start[c + 1];
            var held = new AgentCone(cone.Kind, cone.Vertices.Length, Condensed: false, slots[c].ToArray());
            sink.AddCone(held, Copies.AsSpan(range), Duals.AsSpan(range));
        }

        for (int entry = 0; entry < X.Length; entry++) sink.SetEntry(entry, X[entry]);
        for (int row = 0; row < Y.Length; row++) sink.SetMultiplier(row, Y[row]);
    }
}
