namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Adds up the rows that a symmetry of the problem permutes, such as a graph's edges under its automorphisms. They have
/// one multiplier. The mean of a solution over each class of entries is in the cone, and meets each of the rows.
/// </summary>
internal sealed class RowOrbits : Reformulation
{
    /// <summary>The search squares the matrices, and may do so while Σn³ is at most this share of m³.</summary>
    private const double MostCubeShare = 0.01;

    private readonly Colouring colouring;
    private readonly IndexLists orbits;

    private RowOrbits(Problem problem, Colouring colouring)
        : base(problem)
    {
        this.colouring = colouring;
        orbits = IndexLists.Group(colouring.ClassOfRow, colouring.ClassOfRow.Max() + 1);
        var rows = new RowList();
        for (int orbit = 0; orbit < orbits.Count; orbit++)
        {
            int[] members = [.. orbits[orbit]];
            Term[] terms = [.. members.SelectMany(row => problem.Row(row).ToArray())];
            rows.Add(terms, members.Length * problem.RightSides[members[0]]);
        }

        Term[] cost = [.. problem.Cost];
        Result = rows.ToProblem(problem.Blocks, cost, problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    /// <param name="problem">The problem.</param>
    /// <param name="mostRows">It is of no use if more rows are left.</param>
    public static RowOrbits? Find(Problem problem, double mostRows)
    {
        double cubes = problem.Blocks.Where(block => block.IsMatrix).Sum(block => Math.Pow(block.Order, 3));
        bool mayPay = cubes <= MostCubeShare * Math.Pow(problem.RowCount, 3) && DenseSchur.Dominates(problem);
        return mayPay && Colouring.Of(problem, mostRows) is { } colouring ? new RowOrbits(problem, colouring) : null;
    }

    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        int classes = colouring.ClassOfEntry.Max() + 1;
        double[] sums = new double[classes];
        int[] counts = new int[classes];
        foreach ((int entry, (int i, int j)) in colouring.Entries().Index())
        {
            sums[colouring.ClassOfEntry[entry]] += point.Primal(i, j);
            counts[colouring.ClassOfEntry[entry]]++;
        }

        double[] y = Array.ConvertAll(colouring.ClassOfRow, orbit => point.Multipliers[orbit]);
        return new MappedPoint(y, Mean, point.Dual);

        double Mean(int i, int j)
        {
            int own = colouring.ClassOfEntry[colouring.EntryOf(i, j)];
            return sums[own] / counts[own];
        }
    }

    public override FormPoint Reduce(FormPoint point)
    {
        double[] y = new double[orbits.Count];
        foreach ((int row, int orbit) in colouring.ClassOfRow.Index())
        {
            y[orbit] += point.Multipliers[row] / orbits.Length(orbit);
        }

        return MappedPoint.WithSlack(Result, y, point.Primal);
    }
}
