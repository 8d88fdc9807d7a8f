namespace TreeIpm.Methods.Admm;

/// <summary>
/// Algorithm 1 of Madani, Kalbat and Lavaei (2017), which needs no factor. Each of the
/// <see cref="IntervalRows"/> has its own copy of its entries, as each cone does. Their unit norms are Algorithm 2. One
/// step averages the copies, and the other projects each onto its cone or row. The state is the cones' copies, the
/// rows' copies and the rows' values, each less its multiplier over ρ.
/// </summary>
internal sealed class ElementwiseAdmm : Splitting
{
    /// <summary>The α of Madani et al.</summary>
    private const double OverRelaxation = 1.8;

    private readonly IntervalRows intervals;
    private readonly SparseColumns rows;
    private readonly double[] inverseCounts;
    private readonly double[] rowSquares;

    /// <summary>Each row's y, over ρ.</summary>
    private readonly double[] steps;

    public ElementwiseAdmm(SplitProblem problem)
        : base(problem)
    {
        intervals = new IntervalRows(problem);
        rows = intervals.Rows;
        inverseCounts = Array.ConvertAll(problem.InverseCounts, inverse => 1 / inverse);
        foreach (int entry in rows.Rows) inverseCounts[entry]++;
        foreach (ref double count in inverseCounts.AsSpan()) count = 1 / count;
        steps = new double[intervals.Count];
        rowSquares = new double[steps.Length];
        for (int row = 0; row < steps.Length; row++) rowSquares[row] = Kernel.Best.Dot(Values(row), Values(row));
    }

    public override int StateLength => Problem.SlotCount + rows.Rows.Length + steps.Length;

    public override void Restart(double penalty, double[] state)
    {
        Penalty = penalty;
        Point.Copies.CopyTo(state, 0);
        Kernel.Best.AddScaled(-1 / penalty, Point.Duals, state);
        intervals.Merge(Point.Y, steps);
        for (int row = 0; row < steps.Length; row++)
        {
            double step = steps[row] / penalty;
            double value = 0;
            for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
            {
                RowCopies(state)[k] = Point.X[rows.Rows[k]] - step * rows.Values[k];
                value += rows.Values[k] * Point.X[rows.Rows[k]];
            }

            RowValues(state)[row] = value + step;
        }
    }

    public override void Map(double[] state, double[] next)
    {
        // Lines 9 to 11: the projections.
        Problem.Split(state, Penalty, Point);
        ReadOnlySpan<double> copies = RowCopies(state);
        ReadOnlySpan<double> values = RowValues(state);
        for (int row = 0; row < steps.Length; row++)
        {
            steps[row] =
                (values[row] - Kernel.Best.Dot(Values(row), copies[rows.Start[row]..])) / (1 + rowSquares[row]);
        }

        // Line 3: the average.
        double[] x = Point.X;
        Array.Clear(x);
        Problem.AddSums(1, Point.Copies, x);
        Problem.AddSums(1 / Penalty, Point.Duals, x);
        for (int k = 0; k < copies.Length; k++) x[rows.Rows[k]] += copies[k];
        rows.AddProduct(2, steps, x);
        Kernel.Best.MultiplyEntries(1, x, inverseCounts, x);
        intervals.Complete(Point, Penalty, steps);

        // Lines 4 to 8, and 12 to 14: the rows' values, and the multipliers.
        state.CopyTo(next, 0);
        Problem.AddCopies(OverRelaxation, x, next);
        Kernel.Best.AddScaled(-OverRelaxation, Point.Copies, next);
        Span<double> nextCopies = RowCopies(next);
        for (int row = 0; row < steps.Length; row++)
        {
            for (int k = rows.Start[row]; k < rows.Start[row + 1]; k++)
            {
                nextCopies[k] += OverRelaxation * (x[rows.Rows[k]] - copies[k] - steps[row] * rows.Values[k]);
            }

            double projected = values[row] - steps[row];
            double pull = row == steps.Length - 1 ? intervals.CostNorm / Penalty : 0;
            double wanted = intervals.Clamp(row, projected - steps[row] - pull);
            RowValues(next)[row] += OverRelaxation * (wanted - projected);
        }
    }

    private ReadOnlySpan<double> Values(int row) => rows.Values.AsSpan(rows.Start[row]..rows.Start[row + 1]);

    private Span<double> RowCopies(double[] state) => state.AsSpan(Problem.SlotCount, rows.Rows.Length);

    private Span<double> RowValues(double[] state) => state.AsSpan(^steps.Length);
}
