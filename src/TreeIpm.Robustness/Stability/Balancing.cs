namespace TreeIpm.Robustness;

/// <summary>The squared gain from one node of a graph to another.</summary>
internal readonly record struct Gain(int From, int To, double Square);

/// <summary>
/// Osborne's balancing of a graph of gains, by Newton's method, whose Hessian is the graph's Laplacian.
/// </summary>
internal static class Balancing
{
    private const int MostSteps = 12;

    /// <summary>
    /// A step takes about a factor e off the largest square, so these make up for 20 orders of magnitude.
    /// </summary>
    private const int MostStepsToSpread = 100;

    /// <summary>A step changes no gain by more than e to this power, within which Newton's model holds.</summary>
    private const double LongestStep = 1;

    /// <summary>A step that changes no gain by this share is the last.</summary>
    private const double Converged = 1e-3;

    /// <summary>
    /// Added to the Laplacian's diagonal, as a share of the mean gain: below its least eigenvalue on 1e5 nodes.
    /// </summary>
    private const double Regularization = 1e-12;

    /// <summary>The u that minimises Σ gain² · exp(2 (u[from] - u[to])), as far as a few steps get.</summary>
    /// <remarks>With a border, the graph is the union of the owners' graphs.</remarks>
    public static double[] LogUnits(int nodes, List<Gain> gains, MatrixBorder? border = null)
    {
        double[] units = new double[nodes];
        SymbolicAnalysis? analysis = null;
        for (int step = 0; step < MostSteps; step++)
        {
            if (!(Step(units, gains, border, ref analysis) >= Converged)) break;
        }

        return units;
    }

    /// <summary>
    /// As <see cref="LogUnits"/>, where one gain may be huge and must be spread over a long loop. It ends once a step
    /// lowers the sum by less than <paramref name="leastFall"/>, so that nodes on no loop don't drift far.
    /// </summary>
    public static double[] SpreadLogUnits(int nodes, List<Gain> gains, double leastFall)
    {
        double[] units = new double[nodes];
        SymbolicAnalysis? analysis = null;
        double before = double.PositiveInfinity;
        for (int step = 0; step < MostStepsToSpread; step++)
        {
            double sum = gains.Sum(gain => gain.Square * Math.Exp(2 * (units[gain.From] - units[gain.To])));
            if (!(before - sum >= leastFall) || Step(units, gains, border: null, ref analysis) is null) break;
            before = sum;
        }

        return units;
    }

    /// <summary>
    /// Moves the units. Returns the largest change of a gain in the whole Newton step, or null if none.
    /// </summary>
    private static double? Step(double[] units, List<Gain> gains, MatrixBorder? border, ref SymbolicAnalysis? analysis)
    {
        if (NewtonStep(units, gains, border, ref analysis) is not { } direction) return null;
        double change = gains.Select(gain => Math.Abs(direction[gain.From] - direction[gain.To])).Append(0).Max();
        change = border?.Front.Group.Max(change) ?? change;
        if (!double.IsFinite(change)) return null;
        double length = Math.Min(1, LongestStep / change);
        for (int node = 0; node < units.Length; node++) units[node] += length * direction[node];
        return change;
    }

    private static double[]? NewtonStep(
        double[] units,
        List<Gain> gains,
        MatrixBorder? border,
        ref SymbolicAnalysis? analysis
    )
    {
        List<(int, int, double)> hessian = [];
        double[] descent = new double[units.Length];
        double total = 0;
        foreach ((int from, int to, double square) in gains)
        {
            double term = square * Math.Exp(2 * (units[from] - units[to]));
            total += term;
            descent[from] -= term;
            descent[to] += term;
            if (from != to) hessian.AddRange((from, from, 2 * term), (to, to, 2 * term), (from, to, -2 * term));
        }

        Span<double> sums = [total, gains.Count];
        border?.Front.Group.Combine(sums);
        if (sums[1] == 0) return null;
        double shift = Regularization * sums[0] / sums[1];
        if (border is not null) return SolveTogether(hessian, shift, descent, border);

        var lower = SparseColumns.LowerTriangle(units.Length, [.. hessian]);
        var factor = new SparseCholesky(lower, analysis);
        analysis = factor.Analysis;
        if (!factor.TryFactor(shift)) return null;
        factor.Solve(descent);
        return descent;
    }

    private static double[]? SolveTogether(
        List<(int, int, double)> hessian,
        double shift,
        double[] descent,
        MatrixBorder border
    )
    {
        var entries = new Triplets();
        foreach ((int i, int j, double value) in hessian) entries.Add(i, j, value);
        for (int node = 0; node < descent.Length; node++) entries.Add(node, node, shift);
        var matrix = new SymmetricMatrix(descent.Length, entries);
        var factor = new IndefiniteFactor(matrix, [.. Enumerable.Range(0, descent.Length)], border);
        if (!factor.TryFactor()) return null;
        factor.Solve(descent);
        return descent;
    }
}
