namespace TreeIpm.Api.Conic;

/// <summary>
/// The equalities and inequalities of a conic problem that a solve leaves out, and whose y is zero: those with no
/// bound, and those that are taken as rounding.
/// </summary>
internal sealed class IdleRows
{
    /// <summary>An inequality whose right side is this or more is no bound.</summary>
    private const double NoBound = 1e20;

    private readonly double[] rightSides;
    private readonly ConeProduct cones;
    private readonly RoundingRows rounding;
    private readonly int[] setAside;
    private readonly bool[] isIdle;

    public IdleRows(CompressedColumns a, double[] rightSides, ConeProduct cones)
        : this(rightSides, cones, new RoundingRows(a, rightSides, cones), withPossible: false) { }

    private IdleRows(double[] rightSides, ConeProduct cones, RoundingRows rounding, bool withPossible)
    {
        this.rightSides = rightSides;
        this.cones = cones;
        this.rounding = rounding;
        setAside = withPossible ? [.. rounding.Certain.Concat(rounding.Possible).Order()] : rounding.Certain;
        isIdle = [.. Enumerable.Range(0, rightSides.Length).Select(HasNoBound)];
        foreach (int row in setAside) isIdle[row] = true;
    }

    /// <summary>The rows that are taken as rounding, and are not 0 = 0.</summary>
    public int[] Rounding => Array.FindAll(setAside, row => rounding.HasTerms(row) || rightSides[row] != 0);

    /// <summary>A copy that also leaves out the rows that may be rounding, or null if there are none.</summary>
    public IdleRows? Widened() =>
        rounding.Possible.Length == 0 ? null : new IdleRows(rightSides, cones, rounding, withPossible: true);

    public bool Contains(int row) => isIdle[row];

    public bool HasNoBound(int row) =>
        row >= cones.Zero && row < cones.Zero + cones.Nonnegative && rightSides[row] >= NoBound;

    /// <summary>The norm of Ax - b over the rows that are taken as rounding.</summary>
    public double Residual(double[] x) =>
        Norms.Euclidean(Array.ConvertAll(setAside, row => rounding.Product(row, x) - rightSides[row]));

    /// <summary>Sets s to b where there is no bound.</summary>
    public void FillSlacks(Span<double> s)
    {
        for (int row = 0; row < s.Length; row++)
        {
            if (HasNoBound(row)) s[row] = rightSides[row];
        }
    }
}
