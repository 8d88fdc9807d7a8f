namespace TreeIpm.Symbolic;

/// <summary>Decides whether to solve in the units that a <see cref="LogFit"/> finds.</summary>
internal static class UnitScaling
{
    /// <summary>Data whose sizes span less than this are left as they are.</summary>
    private const double NarrowSpan = 1e3;

    // The units are worth using if they leave at most this share of the logarithms' variance, and differ by
    // this factor.
    private const double LeftVariance = 0.4;
    private const double WorthwhileSpread = 30;

    // The first iterations remove most of what can be removed. If they leave more than this, the fit ends.
    private const int FirstIterations = 10;
    private const double PromisingVariance = 0.45;

    /// <summary>A problem with more terms is first tried on a sample.</summary>
    private const int LargeTerms = 1 << 20;

    /// <summary>The diagonal D of X = D X̃ D, or null if it would gain too little.</summary>
    public static double[]? Of(Problem problem, ConeShape[] cones)
    {
        if (Span(problem) < NarrowSpan) return null;
        if (problem.Terms.Length > LargeTerms && !SampleIsPromising(problem)) return null;
        var fit = new LogFit(problem, Representatives(problem, cones), withQuadratic: false);
        fit.Iterate(FirstIterations);
        if (!(fit.LeftShare() <= PromisingVariance)) return null;
        fit.Iterate(LogFit.MostIterations);
        if (!(fit.LeftShare() <= LeftVariance)) return null;
        fit.RefitWithoutOutliers();

        double[] used = fit.OfUsedVertices();
        if (used.Length == 0 || used.Max() - used.Min() < Math.Log(WorthwhileSpread)) return null;
        double middle = used.Average();
        return [.. Enumerable.Range(0, problem.VertexCount).Select(v => Math.Exp(middle - fit.OfVertex(v)))];
    }

    /// <summary>
    /// Parties must agree on the units of the entries that they share. So those keep the user's, and a party's own
    /// unknowns are scaled beside them.
    /// </summary>
    public static void KeepShared(Problem problem, Term[] shared, double[] units)
    {
        bool[] touched = Decomposition.Touched(problem);
        int[] vertices = [.. shared.SelectMany(term => new[] { term.I, term.J }).Distinct()];
        IEnumerable<double> logs = vertices.Where(v => touched[v]).Select(v => Math.Log(units[v]));
        double typical = Math.Exp(logs.DefaultIfEmpty().Average());
        foreach (ref double unit in units.AsSpan()) unit /= typical;
        foreach (int v in vertices) units[v] = 1;
    }

    /// <summary>
    /// A vector's cone keeps its shape only under one factor. Overlapping pieces share their first vertex.
    /// </summary>
    private static int[] Representatives(Problem problem, ConeShape[] cones)
    {
        int[] representatives = [.. Enumerable.Range(0, problem.VertexCount)];
        foreach (ConeShape cone in cones.Where(cone => !cone.IsMatrix && cone.Kind != ConeKind.Free))
        {
            foreach (int v in cone.Vertices) representatives[v] = cone.Vertices[0];
        }

        return representatives;
    }

    /// <summary>
    /// It leaves out the costs and right sides, so rows whose own sizes are even don't rule units out.
    /// </summary>
    private static bool SampleIsPromising(Problem problem)
    {
        var sample = new LogFit(problem);
        sample.Iterate(FirstIterations);
        return !(sample.LeftShare() > PromisingVariance);
    }

    private static double Span(Problem problem)
    {
        (double least, double largest) = (double.PositiveInfinity, 0);
        foreach (Term term in problem.Terms) Take(term.Value);
        foreach (Term term in problem.Cost) Take(term.Value);
        foreach (double side in problem.RightSides) Take(side);
        return largest / least;

        void Take(double value)
        {
            if (value != 0 && Math.Abs(value) < least) least = Math.Abs(value);
            if (Math.Abs(value) > largest) largest = Math.Abs(value);
        }
    }
}
