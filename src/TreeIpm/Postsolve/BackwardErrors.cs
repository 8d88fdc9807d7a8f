namespace TreeIpm.Postsolve;

/// <summary>
/// Componentwise backward errors, which no change of units alters (Oettli and Prager, 1964): |aᵢ'x - bᵢ| / (|aᵢ|'|x| +
/// |bᵢ|) for each row, and likewise for each dual equation and the gap.
/// </summary>
internal sealed class BackwardErrors
{
    /// <param name="subject">The point.</param>
    /// <param name="enough">The floors need a fit, so they are left out where the errors are within this.</param>
    public BackwardErrors(MeasuredPoint subject, double enough)
    {
        var equations = new Equations(subject.Problem, subject.Point, subject.Owners);
        Floors? floors = null;
        Measure(subject, equations, floors);
        if (!(Math.Max(Row.Error, Column.Error) <= enough)) Measure(subject, equations, WithFloors());

        PointMeasures sums = subject.Sums;
        double gap = Math.Max(Math.Abs(sums.Product), Math.Abs(sums.Cost + sums.Quadratic - sums.Bound));
        double terms = sums.CostTerms + sums.BoundTerms + Math.Abs(sums.Quadratic);
        Gap = subject.HasPrimalScale && subject.HasDualScale ? Ratio(gap, terms) : 0;
        if (!(Gap <= enough))
        {
            double floor = subject.Owners.Add(subject.Owners.Coarsen(WithFloors().Gap));
            Gap = Ratio(gap, terms + floor);
        }

        Worst = subject.Owners.Total(Math.Max(Gap, Math.Max(Row.Error, Column.Error)), Math.Max);

        Floors WithFloors() => floors ??= new Floors(subject.Point, equations, subject.Fitted.Significant);
    }

    /// <summary>The largest error over all owners.</summary>
    public double Worst { get; }

    /// <summary>This owner's worst row, or with the index -1 the worst of X's cones.</summary>
    public (double Error, int Index) Row { get; private set; }

    /// <summary>This owner's worst dual equation or cone of S, with its vertex.</summary>
    public (double Error, int Vertex) Column { get; private set; }

    public double Gap { get; }

    /// <summary>|residual| / terms. It is never NaN, which a search for the maximum would skip.</summary>
    private static double Ratio(double residual, double terms)
    {
        double ratio = residual == 0 ? 0 : Math.Abs(residual) / terms;
        return double.IsNaN(ratio) ? double.PositiveInfinity : ratio;
    }

    private static double[] Plus(double[] sizes, double[]? floors) =>
        floors is null ? sizes : [.. sizes.Zip(floors, (size, floor) => size + floor)];

    private void Measure(MeasuredPoint subject, Equations equations, Floors? floors)
    {
        (Row, Column) = ((0, -1), (0, -1));
        if (subject.HasPrimalScale) MeasurePrimal(subject, equations, floors);
        if (subject.HasDualScale) MeasureDual(subject, equations, floors);
    }

    private void MeasurePrimal(MeasuredPoint subject, Equations equations, Floors? floors)
    {
        if (subject.Sums.PrimalViolation > 0)
        {
            double[] sizes = Plus(equations.SizesOfX, floors?.X);
            Row = (Norms.Largest(ConeViolations.Of(subject.Problem, subject.Point, isDual: false, sizes)), -1);
        }

        for (int row = 0; row < equations.Rows.Length; row++)
        {
            double error = Ratio(equations.Rows[row], equations.RowTerms[row] + (floors?.Rows[row] ?? 0));
            if (!(error <= Row.Error)) Row = (error, row);
        }
    }

    private void MeasureDual(MeasuredPoint subject, Equations equations, Floors? floors)
    {
        double[] sizes = Plus(equations.SizesOfS, floors?.S);
        if (subject.Sums.DualViolation > 0)
        {
            double[] violations = ConeViolations.Of(subject.Problem, subject.Point, isDual: true, sizes);
            for (int v = 0; v < violations.Length; v++) Take(violations[v], v);
        }

        foreach ((int entry, int i, int j) in VertexSizes.Entries(subject.Problem, subject.Point.Pattern))
        {
            double terms = Math.Max(equations.ColumnTerms[entry], sizes.At(i, j)) + (floors?.Columns[entry] ?? 0);
            Take(Ratio(equations.Columns[entry], terms), i);
        }

        void Take(double error, int vertex)
        {
            if (!(error <= Column.Error)) Column = (error, vertex);
        }
    }
}
