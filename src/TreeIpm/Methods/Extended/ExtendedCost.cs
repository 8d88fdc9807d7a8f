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
        for (int row = 0; row < symbolic.Data.Rows.Count; row++)
        {
            int[] entries = symbolic.Data.Rows[row].ToArray();
            foreach ((int cone, int terms) in entries.CountBy(entry => pattern.Holders[entry][0]))
            {
                double n = orders[cone];
                earlierTerms[cone] += terms;
                work += (1 + Math.Min(n, 2 * terms)) * n * n + ScalarProduct * earlierTerms[cone];
            }
        }

        return (work, NumberBytes * (rows * rows + MatricesPerCone * orders.Sum(n => n * n)));
    }

    private static double Factorization(double rows) => rows * rows * rows / 6;
}
