namespace TreeIpm.Power;

/// <summary>
/// A cost an hour as a function of power in per unit: a parabola, or line segments through points, extended at both
/// ends.
/// </summary>
internal sealed record CostCurve(double Square, double Slope, double Constant, (double X, double Y)[] Points)
{
    private const double SlopeRounding = 1e-12;

    public bool IsConvex =>
        Square >= 0
        && Enumerable
            .Range(0, Math.Max(0, Points.Length - 2))
            .All(k => !BendsDown(Points[k], Points[k + 1], Points[k + 2]));

    public double At(double x)
    {
        if (Points.Length == 0) return (Square * x + Slope) * x + Constant;
        int k = 1;
        while (k < Points.Length - 1 && Points[k].X < x) k++;
        return Points[k - 1].Y + (x - Points[k - 1].X) * SlopeOf(Points[k - 1], Points[k]);
    }

    /// <summary>
    /// Lines whose greatest is the cost less its convex square, or else the greatest convex function below the cost
    /// within finite limits.
    /// </summary>
    public (double Slope, double Constant)[] Lines(Interval limits)
    {
        if (Points.Length == 0 && Square >= 0) return [(Slope, Constant)];
        if (limits.Low >= limits.High) return [(0, At(limits.Low))];
        List<(double X, double Y)> hull = [];
        foreach (
            (double X, double Y) point in IsConvex
                ? Points
                :
                [
                    (limits.Low, At(limits.Low)),
                    .. Points.Where(point => point.X > limits.Low && point.X < limits.High),
                    (limits.High, At(limits.High)),
                ]
        )
        {
            while (hull.Count > 1 && BendsDown(hull[^2], hull[^1], point))
            {
                hull.RemoveAt(hull.Count - 1);
            }

            hull.Add(point);
        }

        return [.. hull.Zip(hull.Skip(1), (a, b) => (SlopeOf(a, b), a.Y - a.X * SlopeOf(a, b)))];
    }

    private static double SlopeOf((double X, double Y) a, (double X, double Y) b) => (b.Y - a.Y) / (b.X - a.X);

    private static bool BendsDown((double X, double Y) a, (double X, double Y) b, (double X, double Y) c) =>
        SlopeOf(b, c) < SlopeOf(a, b) - SlopeRounding * Math.Abs(SlopeOf(a, b));
}
