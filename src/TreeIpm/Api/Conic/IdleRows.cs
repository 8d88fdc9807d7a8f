using TreeIpm.Numerics;

namespace TreeIpm.Api.Conic;

/// <summary>
/// The equalities and inequalities of a conic problem that say nothing, and whose y is zero. One has no bound, or it
/// is rounding alone, as the imaginary part of a real trace is. Scaled to unit norm, that would be a false constraint.
/// </summary>
internal sealed class IdleRows
{
    /// <summary>An inequality whose right side is this or more is no bound.</summary>
    private const double NoBound = 1e20;

    /// <summary>An entry is rounding if it is below this, and below this share of its column's largest.</summary>
    private const double Rounding = 1e-14;

    private readonly double[] rightSides;
    private readonly int firstInequality;
    private readonly bool[] isRounding;
    private readonly List<(int Row, int Column, double Value)> roundingEntries = [];

    public IdleRows(CompressedColumns a, double[] rightSides, ConeProduct cones)
    {
        this.rightSides = rightSides;
        firstInequality = cones.Zero;
        int count = cones.Zero + cones.Nonnegative;
        isRounding = Array.ConvertAll(rightSides[..count], side => Math.Abs(side) <= Rounding);
        for (int j = 0; j + 1 < a.Start.Length; j++)
        {
            double largest = Math.Min(1, Norms.Largest(a.Values.AsSpan(a.Start[j]..a.Start[j + 1])));
            for (int k = a.Start[j]; k < a.Start[j + 1]; k++)
            {
                if (IsRounding(a.Indices[k])) isRounding[a.Indices[k]] = Math.Abs(a.Values[k]) <= Rounding * largest;
            }
        }

        for (int j = 0; j + 1 < a.Start.Length; j++)
        {
            for (int k = a.Start[j]; k < a.Start[j + 1]; k++)
            {
                if (IsRounding(a.Indices[k])) roundingEntries.Add((a.Indices[k], j, a.Values[k]));
            }
        }
    }

    public bool Contains(int row) => IsRounding(row) || HasNoBound(row);

    public bool HasNoBound(int row) => row >= firstInequality && row < isRounding.Length && rightSides[row] >= NoBound;

    /// <summary>The norm of Ax - b over the rows that are rounding.</summary>
    public double Residual(IReadOnlyList<double> x)
    {
        double[] residual = [.. isRounding.Select((isIdle, row) => isIdle ? rightSides[row] : 0)];
        foreach ((int row, int column, double value) in roundingEntries) residual[row] -= value * x[column];
        return Norms.Euclidean(residual);
    }

    /// <summary>Sets s to b where there is no bound.</summary>
    public void FillSlacks(Span<double> s)
    {
        for (int row = firstInequality; row < isRounding.Length; row++)
        {
            if (HasNoBound(row)) s[row] = rightSides[row];
        }
    }

    private bool IsRounding(int row) => row < isRounding.Length && isRounding[row];
}
