using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// Lower bounds for terms that vanish at the optimum (after Arioli, Demmel and Duff, 1989): Σⱼ |aᵢⱼ| x̄ⱼ for row i,
/// where x̄ⱼ is a share of the unknown's fitted size, and likewise for the columns.
/// </summary>
internal sealed class Floors
{
    /// <summary>An unknown below this share of its fitted size counts as vanishing.</summary>
    private const double Vanishing = 1e-2;

    public Floors(UserPoint point, Equations equations, FittedSizes fitted)
    {
        Problem problem = fitted.Problem;
        double primalShare = PrimalShare(problem, equations.SizesOfX, fitted);
        double dualShare = DualShare(problem, point, fitted);
        Gap = Vanishing * primalShare * dualShare * fitted.Objective;
        X = Array.ConvertAll(fitted.X, size => Vanishing * primalShare * size);
        S = Array.ConvertAll(fitted.S, size => Vanishing * dualShare * size);
        Rows = new double[problem.RowCount];
        Columns = new double[point.Pattern.Count];
        for (int row = 0; row < Rows.Length; row++)
        {
            double y = Vanishing * dualShare * fitted.Y[row];
            foreach (Term term in problem.Row(row))
            {
                if (term.Value == 0) continue;
                Rows[row] += Math.Abs(term.Value) * X.At(term.I, term.J);
                Columns[point.Pattern.Find(term, out _)] += Math.Abs(term.Packed) * y;
            }
        }
    }

    public double Gap { get; }

    /// <summary>The floors x̄, by vertex.</summary>
    public double[] X { get; }

    /// <summary>The floors of S, by vertex.</summary>
    public double[] S { get; }

    public double[] Rows { get; }

    /// <summary>Σᵢ |aᵢⱼ| ȳᵢ for each entry j.</summary>
    public double[] Columns { get; }

    /// <summary>
    /// max |xⱼ| / (fitted size of xⱼ) over the unknowns that are no slacks, clamped to the right sides' range.
    /// </summary>
    private static double PrimalShare(Problem problem, double[] sizes, FittedSizes fitted)
    {
        bool[] counts = Decomposition.Touched(problem);
        foreach ((_, Term slack) in Slacks.Of(problem)) counts[slack.I] = false;
        double largest = 0;
        for (int v = 0; v < counts.Length; v++)
        {
            if (counts[v]) largest = Math.Max(largest, sizes[v] / fitted.X[v]);
        }

        return Clamped(largest, problem.RightSides.Select((side, row) => (side, fitted.Objective / fitted.Y[row])));
    }

    /// <summary>max |yᵢ| / (fitted size of yᵢ), clamped to the costs' range.</summary>
    private static double DualShare(Problem problem, UserPoint point, FittedSizes fitted)
    {
        double largest = point.Y.Zip(fitted.Y, (y, unit) => Math.Abs(y) / unit).DefaultIfEmpty().Max();
        return Clamped(largest, problem.Cost.Select(term => (term.Packed, fitted.S.At(term.I, term.J))));
    }

    /// <summary>
    /// A fit averages the constants, so loose bounds such as 1e9 make its sizes too large, and rounding in place of
    /// zeros makes them too small. The point tells which constants count.
    /// </summary>
    private static double Clamped(double size, IEnumerable<(double Value, double Unit)> constants)
    {
        (double least, double largest) = (double.PositiveInfinity, 1);
        foreach ((double value, double unit) in constants)
        {
            if (Math.Abs(value) > FittedSizes.Rounding) least = Math.Min(least, Math.Abs(value) / unit);
            largest = Math.Max(largest, Math.Abs(value) / unit);
        }

        return Math.Clamp(size, double.IsFinite(least) ? least : 1, largest);
    }
}
