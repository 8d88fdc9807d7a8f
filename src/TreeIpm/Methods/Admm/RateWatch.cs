namespace TreeIpm.Methods.Admm;

/// <summary>
/// Extrapolates a splitting method's least error, from its fall over the later half of the iterations.
/// </summary>
internal sealed class RateWatch(double tolerance)
{
    /// <summary>The first iterations find the penalty, and say little of the rate.</summary>
    private const int FirstMark = 50;

    /// <summary>
    /// Each doubling of the iterations is taken to gain this many times the digits of the last. Linear convergence has
    /// 2, and a power law 1.
    /// </summary>
    private const double Growth = 1.5;

    private int mark = FirstMark;
    private double errorAtMark = double.NaN;

    /// <summary>The iterations predicted in all. It is renewed each time that they double, and is 0 at first.</summary>
    public double PredictedIterations { get; private set; }

    /// <summary>The share of the error that the last doubling left.</summary>
    public double Fall { get; private set; } = 1;

    public void Update(int iteration, double leastError)
    {
        if (iteration < mark) return;
        if (mark > FirstMark)
        {
            Fall = leastError / errorAtMark;
            double gained = Math.Log(errorAtMark / leastError);
            double left = Math.Max(0, Math.Log(leastError / tolerance));

            // gained · (Growth + Growth² + … + Growthᵈ) = left, after d more doublings.
            double doublings = Math.Log(1 + left / gained * (Growth - 1) / Growth, Growth);
            PredictedIterations = gained > 0 ? iteration * Math.Pow(2, doublings) : double.PositiveInfinity;
        }

        (mark, errorAtMark) = (2 * iteration, leastError);
    }
}
