using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples;

/// <summary>The bounded-real lemma gives the H∞ norm of an oscillator.</summary>
internal static class Lemma
{
    public static void Run()
    {
        Matrix<double> A = CreateMatrix.DenseOfRowArrays<double>([0, 1], [-1, -0.2]);
        Matrix<double> B = CreateMatrix.DenseOfRowArrays<double>([0], [1]);
        Matrix<double> C = CreateMatrix.DenseOfRowArrays<double>([1, 0]);

        var model = new LmiModel();
        MatrixExpression P = model.AddSymmetric(2), square = model.AddScalar();
        MatrixInequality lemma = model.Require(MatrixExpression.Blocks([
            [A.Transpose() * P + P * A + C.Transpose() * C, P * B],
            [B.Transpose() * P, -square]]) <= 0);
        model.Minimize(square);

        LmiSolution solution = model.Solve();
        Console.WriteLine($"norm {Math.Sqrt(solution.Value(square)[0, 0]):F4}");  // norm 5.0252
        Console.WriteLine($"multiplier {solution.Dual(lemma)[2, 2]:F4}");         // multiplier 1.0000
    }
}
