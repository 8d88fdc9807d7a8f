using TreeIpm.Symbolic;

namespace TreeIpm.Kkt;

/// <summary>
/// PrimalScale / (1 + ‖b‖∞) and DualScale / (1 + ‖c‖∞), which turn scaled residuals into the user's relative errors.
/// </summary>
internal readonly record struct ErrorWeights(double Primal, double Dual)
{
    public static ErrorWeights Of(ScaledData data, Problem problem) =>
        Of(data, Norms.Largest(problem.RightSides), problem.LargestCost());

    public static ErrorWeights Of(ScaledData data, double largestRightSide, double largestCost) =>
        new(data.PrimalScale / (1 + largestRightSide), data.DualScale / (1 + largestCost));
}
