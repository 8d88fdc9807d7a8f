using TreeIpm.Kkt;

namespace TreeIpm.Methods.Admm;

/// <summary>The linear system that the methods with a factor share: ρDx - A'y = r and Ax = βb.</summary>
internal sealed class AffineStep(SplitProblem problem)
{
    private const int InverseIterations = 3;

    /// <summary>On data of unit size, a smaller b'y may be rounding in the right sides.</summary>
    private const double LeastContradiction = 1e-9;

    private readonly NormalEquations normal = new(problem.Rows, problem.InverseCounts, problem.Normal!);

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

    /// <summary>Looks for a y with A'y = 0 and b'y > 0, by inverse iteration from b.</summary>
    public bool TryFindContradiction(double[] y)
    {
        problem.RightSides.CopyTo(y, 0);
        for (int round = 0; round < InverseIterations; round++)
        {
            normal.Solve(y);
            Kernel.Best.Scale(1 / Norms.Euclidean(y), y, y);
        }

        double[] image = new double[problem.EntryCount];
        problem.Rows.AddProduct(1, y, image);
        double bound = Kernel.Best.Dot(problem.RightSides, y);
        return bound > LeastContradiction && Norms.Euclidean(image) < TerminationCriteria.RayTolerance * bound;
    }

    /// <summary>ρ, γ and β.</summary>
    internal readonly record struct Weights(double Penalty, double OnCost = 1, double OnRightSides = 1);
}
