namespace TreeIpm.Numerics;

/// <summary>An increasing function of one variable, with one root.</summary>
internal interface IRisingFunction
{
    (double Value, double Slope) At(double x);
}

internal static class Roots
{
    private const int MostSteps = 200;
    private const double Accuracy = 1e-15;

    /// <summary>Newton's method stops after a step below this share of the root: the next would be rounding.</summary>
    private const double LastStep = 1e-9;

    /// <summary>
    /// Newton's method, with bisection where a step would leave the bracket or gains too little. If there is no root
    /// between the two ends, the result is next to the nearer one.
    /// </summary>
    public static double Between<TFunction>(scoped in TFunction function, double low, double high, double guess)
        where TFunction : IRisingFunction, allows ref struct
    {
        double x = guess > low && guess < high ? guess : (low + high) / 2;
        double lastStep = high - low;
        for (int k = 0; k < MostSteps; k++)
        {
            (double value, double slope) = function.At(x);
            if (value == 0) break;
            if (value < 0) low = x;
            else high = x;
            double next = x - value / slope;
            bool isNewton = next >= low && next <= high && 2 * Math.Abs(next - x) <= lastStep;
            if (!isNewton) next = (low + high) / 2;
            lastStep = Math.Abs(next - x);
            x = next;
            if (lastStep <= (isNewton ? LastStep : Accuracy) * Math.Abs(x)) break;
        }

        return x;
    }
}
