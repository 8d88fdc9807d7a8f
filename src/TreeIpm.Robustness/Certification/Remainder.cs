using static TreeIpm.Robustness.SmallMatrix;

namespace TreeIpm.Robustness;

/// <summary>
/// Bounds, entry by entry, the difference of a response from the quadratic through an interval's ends and middle.
/// With t from -1 to 1 along the interval, the response is Σ Mₖ tᵏ, where Mₖ = X Nᵏ⁻¹ V up to a phase.
/// The quadratic turns tᵏ into t or t², and so misses it by at most ⌊(k - 1)/2⌋ · max |t - t³|.
/// </summary>
internal static class Remainder
{
    /// <summary>max |t - t³| = 2/√27, rounded up.</summary>
    private const double CubicError = 0.385;

    /// <summary>
    /// The terms from t³ that are summed as they are. Each later one is such a term times a power of N⁴.
    /// </summary>
    private const int Period = 4;

    /// <summary>The weight ⌊(k - 1)/2⌋ of a term that lies a periods later is at most this to the power a.</summary>
    private const double WeightGrowth = 4;

    /// <summary>The bound, or null if the interval is too long for the series to be summed.</summary>
    public static double[,]? Of(Subsystem subsystem, double low, double high)
    {
        double[,] bound = new double[subsystem.Outputs, subsystem.Inputs];
        if (subsystem.States == 0) return bound;
        if (low == 0 && double.IsInfinity(high)) return null;

        // With R the resolvent at the middle, V = RB. In ω, N = hR and X = CN. In 1/ω, N = AR and X = ωCR.
        double middle = Grid.Between(low, high);
        double halfWidth = double.IsInfinity(high) ? middle : (high - low) / 2;
        Complex[,] resolvent = Resolve(new Complex(0, middle), subsystem.StateMatrix, Identity(subsystem.States));
        Complex[,] v = Multiply(resolvent, ToComplex(subsystem.InputMatrix));
        Complex[,] x = Multiply(ToComplex(subsystem.OutputMatrix, halfWidth), resolvent);
        Complex[,] n = Multiply(
            double.IsInfinity(high)
                ? ToComplex(subsystem.StateMatrix)
                : ToComplex(Identity(subsystem.States), halfWidth),
            resolvent
        );

        // Magnitudes taken entry by entry make the bound independent of the states' units.
        Complex[,] squared = Multiply(n, n);
        double[,]? tail = GeometricTail(Magnitudes(Multiply(squared, squared), WeightGrowth), Magnitudes(v));
        if (tail is null) return null;

        x = Multiply(x, n);
        for (int k = 3; k < 3 + Period; k++)
        {
            x = Multiply(x, n);
            AddProduct(bound, Magnitudes(x, CubicError), tail);
            Complex[,] term = Multiply(x, v);
            int weight = (k - 1) / 2;
            for (int i = 0; i < subsystem.Outputs; i++)
            {
                for (int j = 0; j < subsystem.Inputs; j++)
                {
                    bound[i, j] += CubicError * weight * term[i, j].Magnitude;
                }
            }
        }

        return bound;
    }
}
