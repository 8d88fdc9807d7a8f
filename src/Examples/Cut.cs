using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples;

/// <summary>Rounds the factor of a max-cut relaxation by random hyperplanes (Goemans and Williamson, 1995).</summary>
internal static class Cut
{
    public static void Run()
    {
        const int nodes = 5000;
        var random = new Random(1);
        (int I, int J)[] edges = [.. Enumerable.Range(0, 3 * nodes).Select(_ => (random.Next(nodes), random.Next(nodes)))];

        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(nodes);
        for (int i = 0; i < nodes; i++) model.AddEquality(x[i, i], 1);
        model.Maximize(LinearExpression.Sum(edges.Select(edge => 0.5 * (1 - x[edge.I, edge.J]))));
        Solution solution = Solver.Solve(model.Build(), new SolverOptions { Tolerance = 1e-4 });

        Matrix<double> factor = solution.Factor(x);
        int cut = Enumerable.Range(0, 100).Max(seed =>
        {
            Vector<double> sides = factor * Vector<double>.Build.Random(factor.ColumnCount, seed);
            return edges.Count(edge => sides[edge.I] > 0 != sides[edge.J] > 0);
        });
        Console.WriteLine($"{solution.Status} by {solution.Plan.Method}");  // Optimal by LowRank
        Console.WriteLine($"a cut of {cut} edges, beside a bound of {solution.DualObjective:F0}");
    }
}
