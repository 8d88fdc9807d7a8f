using TreeIpm.Kkt;
using TreeIpm.Numerics;

namespace TreeIpm.Methods.Admm;

/// <summary>The linear system that the methods with a factor share: ρDx - A'y = r and Ax = βb.</summary>
internal sealed class AffineStep(SplitProblem problem)
{
    private readonly NormalEquations normal = new(problem.Rows, problem.InverseCounts);

    /// <summary>Solves it for r = α H' slots - γc.</summary>
    public void Solve(double alpha, ReadOnlySpan<double> slots, Weights weights, Span<double> x, Span<double> y)
    {
        Kernel kernel = Kernel.Best;
        (double penalty, double onCost, double onRightSides) = weights;
        using var scratch = new Scratch();
        Span<double> r = scratch.Vector(x.Length);
        kernel.Scale(-onCost, problem.Cost, r);
        if (alpha != 0) problem.AddSums(alpha, slots, r);
        kernel.MultiplyEntries(1, r, problem.InverseCounts, x);
        kernel.Scale(penalty * onRightSides, problem.RightSides, y);
        problem.Rows.AddTransposeProduct(-1, x, y);
        normal.Solve(y);
        problem.Rows.AddProduct(1, y, r);
        kernel.MultiplyEntries(1 / penalty, r, problem.InverseCounts, x);
    }

    /// <summary>ρ, γ and β.</summary>
    internal readonly record struct Weights(double Penalty, double OnCost = 1, double OnRightSides = 1);
}
