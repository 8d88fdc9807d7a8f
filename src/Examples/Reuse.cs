using MathNet.Numerics.LinearAlgebra;
using TreeIpm;

namespace Examples;

/// <summary>One plan for a family of LMIs: the least t with tI - A ⪰ 0 is the greatest eigenvalue of A.</summary>
internal static class Reuse
{
    public static void Run()
    {
        static Problem Eigenvalue(double coupling) => Problem.Lmi(
            costs: [1],
            constant: Matrix<double>.Build.Sparse(99, 99, (i, j) => Math.Abs(i - j) == 1 ? coupling : 0),
            matrices: [Matrix<double>.Build.SparseIdentity(99)]);

        Plan plan = Plan.Create(Eigenvalue(1));
        Console.WriteLine($"{plan.Solve(Eigenvalue(1)).Multipliers[0]:F4}");  // 1.9990
        Console.WriteLine($"{plan.Solve(Eigenvalue(3)).Multipliers[0]:F4}");  // 5.9970
    }
}
