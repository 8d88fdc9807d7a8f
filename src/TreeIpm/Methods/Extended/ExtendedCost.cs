using TreeIpm.Model;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods.Extended;

/// <summary>The work of an iteration in double-doubles, in products of the vector kernel, and the memory.</summary>
internal static class ExtendedCost
{
    // A cone's products of matrices, and what a product outside the vector kernel counts for.
    private const double ProductsPerCone = 12;
    private const double ScalarProduct = 5;
    private const double ConeOverhead = 1000;

    private const double MatricesPerCone = 9;
    private const double NumberBytes = 16;

    public static bool Takes(Problem problem) =>
        problem.Quadratic.Length == 0 && !Array.Exists(problem.Blocks, block => block.Kind.IsNonsymmetric());

    /// <summary>Less than <see cref="Of"/> will find, and known with no plan.</summary>
    public static double Least(Problem problem) => Factorization(problem.RowCount);

    public static (double Work, double Bytes) Of(SymbolicFactorization symbolic)
    {
        Pattern pattern = symbolic.Coupling.Pattern;
        double[] orders =
            Array.ConvertAll(symbolic.Coupling.Decomposition.Cones, cone => (double)Lifting.OrderOf(cone.Type));
        double rows = symbolic.Data.Rows.Count + pattern.Slots.AllItems.Length - pattern.Count;
        double work = Factorization(rows) + orders.Sum(n => ConeOverhead + ProductsPerCone * n * n * n);
        double[] earlierTerms = new double[orders.Length];
        Term[] unitOf = new Term[pattern.Count];
        foreach ((int entry, Term unit) in pattern.Unknowns()) unitOf[entry] = unit;
        for (int row = 0; row < symbolic.Data.Rows.Count; row++)
        {
            foreach (var part in symbolic.Data.Rows[row].ToArray().GroupBy(entry => pattern.Holders[entry][0]))
            {
                double n = orders[part.Key];
                int columns = part.SelectMany(entry => new[] { unitOf[entry].I, unitOf[entry].J }).Distinct().Count();
                earlierTerms[part.Key] += part.Count();
                work += (1 + columns) * n * n + ScalarProduct * earlierTerms[part.Key];
            }
        }

        return (work, NumberBytes * (rows * rows + MatricesPerCone * orders.Sum(n => n * n)));
    }

    private static double Factorization(double rows) => rows * rows * rows / 6;
}
