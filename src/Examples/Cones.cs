using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples;

/// <summary>A sparse matrix that the solver decomposes itself, with a second-order cone, and a completion of the answer.</summary>
internal static class Cones
{
    public static void Run()
    {
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(1000);
        VectorVariable cone = model.AddSecondOrderCone(3);
        for (int i = 0; i < x.Size; i++) model.AddEquality(x[i, i], 1);
        model.AddEquality(cone[1], 3 * x[0, 0]);
        int row = model.AddEquality(cone[2], 4);
        model.Minimize(cone[0] + x.Dot(Enumerable.Range(1, 999).Select(i => (i, i - 1, 0.5))));

        Solution solution = Solver.Solve(model.Build(), new SolverOptions { Tolerance = 1e-9 });
        Matrix<double> factor = solution.Primal(x).CompleteMinimumRank(tolerance: 1e-6);
        Console.WriteLine($"{solution.Objective:F3}, rank {factor.ColumnCount}");  // -994.000, rank 1
        Console.WriteLine($"multiplier {solution.Multipliers[row]:F3}");           // multiplier 0.800
    }
}
