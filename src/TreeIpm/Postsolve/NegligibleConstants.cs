namespace TreeIpm.Postsolve;

/// <summary>
/// Right sides and costs that affect neither a residual nor the objective, and so say nothing of the units. An example
/// is a controller's state at its set point, which is only the last solve's error.
/// </summary>
internal static class NegligibleConstants
{
    /// <summary>The bound on such a constant, and on its product with the fitted size of its unknown.</summary>
    private const double Negligible = 1e-10;

    /// <summary>The problem with zeros in their place, or null if it has none beside larger ones.</summary>
    public static Problem? Remove(Problem problem, FittedSizes fitted)
    {
        double[] sides = Kept(problem.RightSides, row => fitted.Y[row]);
        double[] givenCosts = Array.ConvertAll(problem.Cost, term => term.Value);
        double[] costs = Kept(givenCosts, k => fitted.X.At(problem.Cost[k].I, problem.Cost[k].J));
        if (sides.SequenceEqual(problem.RightSides) && costs.SequenceEqual(givenCosts)) return null;

        Term[] cost = [.. problem.Cost.Zip(costs, (term, value) => new Term(term.I, term.J, value))];
        return new(problem.Blocks, cost, problem.Offset, problem.Maximize, problem.RowStart, problem.Terms, sides)
        {
            Quadratic = problem.Quadratic,
        };
    }

    /// <summary>Where all are negligible they are in small units, and stay.</summary>
    private static double[] Kept(double[] constants, Func<int, double> sizeOfUnknown)
    {
        double[] kept = [.. constants.Select((value, k) => IsNegligible(value, sizeOfUnknown(k)) ? 0 : value)];
        return Array.Exists(kept, value => value != 0) ? kept : constants;
    }

    private static bool IsNegligible(double value, double size) => Math.Abs(value) * Math.Max(1, size) <= Negligible;
}
