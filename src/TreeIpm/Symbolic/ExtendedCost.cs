namespace TreeIpm.Symbolic;

/// <summary>Extended precision's share of the <see cref="CostModel"/>, in the same units.</summary>
internal static class ExtendedCost
{
    /// <summary>A product of double-doubles in the vector kernel, in which the work is counted.</summary>
    private const double ProductTime = 0.5;

    // A cone's products of matrices, and what a product outside the vector kernel counts for.
    private const double ProductsPerCone = 12;
    private const double ScalarProduct = 10;
    private const double ConeOverhead = 1000;

    private const double MatricesPerCone = 9;
    private const double NumberBytes = 16;

    public static bool Takes(Problem problem) =>
        problem.Quadratic.Length == 0 && !Array.Exists(problem.Blocks, block => block.Kind.IsNonsymmetric());

    /// <summary>A lower bound on <see cref="Of"/>, known without a plan.</summary>
    public static double LeastTime(Problem problem) => ProductTime * Factorization(problem.RowCount);

    public static (double Time, double Bytes) Of(Coupling coupling, ScaledData data)
    {
        Pattern pattern = coupling.Pattern;
        double[] orders = Array.ConvertAll(coupling.Decomposition.Cones, cone => (double)cone.Type.RealOrder);
        double rows = data.Rows.Count + pattern.Slots.AllItems.Length - pattern.Count;
        double work = Factorization(rows) + orders.Sum(n => ConeOverhead + ProductsPerCone * n * n * n);
        double[] earlierTerms = new double[orders.Length];
        Term[] unitOf = new Term[pattern.Count];
        foreach ((int entry, Term unit) in pattern.Unknowns()) unitOf[entry] = unit;
        for (int row = 0; row < data.Rows.Count; row++)
        {
            foreach (var part in data.Rows[row].ToArray().GroupBy(entry => pattern.Holders[entry][0]))
            {
                double n = orders[part.Key];
                int columns = part.SelectMany(entry => new[] { unitOf[entry].I, unitOf[entry].J }).Distinct().Count();
                earlierTerms[part.Key] += part.Count();
                work += (1 + columns) * n * n + ScalarProduct * earlierTerms[part.Key];
            }
        }

        return (ProductTime * work, NumberBytes * (rows * rows + MatricesPerCone * orders.Sum(n => n * n)));
    }

    private static double Factorization(double rows) => rows * rows * rows / 6;
}
