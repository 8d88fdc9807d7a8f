using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples;

/// <summary>The problem of docs/getting-started.md: a Lyapunov function that two modes of a system share.</summary>
internal static class Tutorial
{
    public static void Run()
    {
        Matrix<double>[] modes =
        [
            CreateMatrix.DenseOfRowArrays<double>([0, 1], [-1, -1]),
            CreateMatrix.DenseOfRowArrays<double>([0, 1], [-2, -1]),
        ];

        var model = new LmiModel();
        MatrixExpression P = model.AddSymmetric(2);
        model.Require(P >= 0);
        foreach (Matrix<double> A in modes) model.Require(A.Transpose() * P + P * A <= -1);
        model.Minimize(P.Trace());

        LmiSolution solution = model.Solve(new SolverOptions { TimeLimit = TimeSpan.FromSeconds(60) });
        Console.WriteLine($"{solution.Status}: {solution.Objective:F4}");  // Optimal: 4.0681
        Console.WriteLine($"P[0, 0] = {solution.Value(P)[0, 0]:F2}");      // P[0, 0] = 2.58
    }
}
