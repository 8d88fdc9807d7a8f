using TreeIpm.Cones;
using TreeIpm.Numerics.Extended;

namespace TreeIpm.Methods.Extended;

/// <summary>
/// Makes each symmetric cone a real semidefinite one. A slot stands for a matrix E, with S = Σ sE and x = E•X. A
/// Hermitian matrix is embedded, and a second-order cone is an arrow.
/// </summary>
internal sealed class Lifting
{
    private static readonly double RootHalf = Math.Sqrt(0.5);

    /// <summary>By slot, E's entries in the lower triangle.</summary>
    private readonly (int Row, int Column, double Value)[][] entries;
    private readonly ConeKind kind;

    public Lifting(ConeType type)
    {
        kind = type.Kind;
        Order = type.RealOrder;
        if (kind is ConeKind.Symmetric or ConeKind.Hermitian)
        {
            Packing packing = Packing.Of(kind, type.Order);
            entries = [.. Enumerable.Range(0, packing.Count).Select(slot => OfMatrix(packing, slot))];
            return;
        }

        entries = [.. Enumerable.Range(0, Order).Select(slot => Arrow(slot, 1))];
        if (kind != ConeKind.Rotated) return;
        entries[0] = [.. Arrow(0, RootHalf), .. Arrow(1, RootHalf)];
        entries[1] = [.. Arrow(0, RootHalf), .. Arrow(1, -RootHalf)];
    }

    public int Order { get; }

    public int Count => entries.Length;

    public ReadOnlySpan<(int Row, int Column, double Value)> this[int slot] => entries[slot];

    /// <summary>Writes Σ sE.</summary>
    public void Lift(ReadOnlySpan<DoubleDouble> slots, DoubleDoubleMatrix matrix)
    {
        matrix.Clear();
        for (int slot = 0; slot < entries.Length; slot++)
        {
            foreach ((int i, int j, double value) in entries[slot]) matrix[j, i] = matrix[i, j] += value * slots[slot];
        }
    }

    /// <summary>E•matrix, for one that need not be symmetric.</summary>
    public DoubleDouble Project(int slot, DoubleDoubleMatrix matrix)
    {
        DoubleDouble sum = 0;
        foreach ((int i, int j, double value) in entries[slot])
        {
            sum += value * (i == j ? matrix[i, i] : matrix[i, j] + matrix[j, i]);
        }

        return sum;
    }

    /// <summary>Writes an X that projects to x, and is semidefinite if x is in its cone.</summary>
    public void LiftPrimal(ReadOnlySpan<DoubleDouble> x, DoubleDoubleMatrix matrix)
    {
        Lift(x, matrix);
        if (kind == ConeKind.Hermitian) matrix.AddScaled(-0.5, matrix);
        if (kind is not (ConeKind.SecondOrder or ConeKind.Rotated) || !(matrix[0, 0].High > 0)) return;

        // From the arrow of (t, u): half of [t u'; u uu'/t], with the rest of the trace spread over the diagonal.
        DoubleDouble t = matrix[0, 0];
        DoubleDouble rest = t;
        for (int i = 1; i < Order; i++) rest -= matrix[i, 0] * matrix[i, 0] / t;
        for (int j = 1; j < Order; j++)
        {
            for (int i = 1; i < Order; i++)
            {
                matrix[i, j] = matrix[i, 0] * matrix[j, 0] / t + (i == j ? rest / (Order - 1) : 0);
            }
        }

        matrix.AddScaled(-0.5, matrix);
    }

    private static (int, int, double)[] OfMatrix(Packing packing, int slot)
    {
        double value = packing.Rows[slot] == packing.Columns[slot] ? 1 : RootHalf;
        (int, int, double) own = (packing.Rows[slot], packing.Columns[slot], value);
        if (!packing.Complex) return [own];
        (int row, int column, double sign) = packing.SecondEntry(slot);
        return [own, (row, column, sign * value)];
    }

    private (int, int, double)[] Arrow(int slot, double value) =>
        slot > 0 ? [(slot, 0, value)] : [.. Enumerable.Range(0, Order).Select(k => (k, k, value))];
}
