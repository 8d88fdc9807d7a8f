using TreeIpm.Numerics;
using TreeIpm.Symbolic;

namespace TreeIpm.Methods;

/// <summary>The multiples of the identity that X and S start from, on data of unit size.</summary>
/// <param name="Primal">X's.</param>
/// <param name="Dual">S's.</param>
/// <param name="HasInterior">Whether both sides are known to have strictly feasible points.</param>
internal readonly record struct StartingPoint(double Primal, double Dual, bool HasInterior = false)
{
    public static readonly StartingPoint Textbook = new(1, 1);

    /// <summary>An infeasible start should exceed the solution. So many roots of the largest order mostly do.</summary>
    private const double InfeasibleFactor = 10;

    /// <summary>Beside a feasible X, S starts at this many times the root mean square of C's eigenvalues.</summary>
    private const double FeasibleFactor = 3;

    private const double Rounding = 1e-12;

    public static StartingPoint Infeasible(int largestOrder)
    {
        double scale = InfeasibleFactor * Math.Sqrt(Math.Max(1, largestOrder));
        return new StartingPoint(scale, scale);
    }

    /// <summary>
    /// In max-cut and theta problems the rows bound X's trace, and a multiple of the identity meets them. Both optimal
    /// sets are then bounded, so X starts there and S starts small. That saves about three iterations.
    /// </summary>
    /// <param name="problem">The problem.</param>
    /// <param name="symbolic">Its plan.</param>
    /// <param name="identity">Each entry's value in the cones' identity.</param>
    public static StartingPoint Of(Problem problem, SymbolicFactorization symbolic, ReadOnlySpan<double> identity)
    {
        ScaledData data = symbolic.Data;
        if (!Presolve.BoundsTrace(problem) || FeasibleMultiple(data, identity) is not { } multiple)
        {
            return Infeasible(symbolic.Coupling.Decomposition.LargestOrder);
        }

        double typicalCost = Norms.Euclidean(data.Cost) / Norms.Euclidean(identity);
        return new StartingPoint(multiple, Math.Max(1, FeasibleFactor * typicalCost), HasInterior: true);
    }

    private static double? FeasibleMultiple(ScaledData data, ReadOnlySpan<double> identity)
    {
        double[] sums = new double[data.Rows.Count];
        for (int row = 0; row < sums.Length; row++)
        {
            for (int k = data.Rows.Start[row]; k < data.Rows.Start[row + 1]; k++)
            {
                sums[row] += data.Values[k] * identity[data.Rows.Items[k]];
            }
        }

        double multiple = Kernel.Best.Dot(sums, data.RightSides) / Kernel.Best.Dot(sums, sums);
        Kernel.Best.Scale(multiple, sums, sums);
        Kernel.Best.AddScaled(-1, data.RightSides, sums);
        return multiple > 0 && Norms.Largest(sums) <= Rounding ? multiple : null;
    }
}
