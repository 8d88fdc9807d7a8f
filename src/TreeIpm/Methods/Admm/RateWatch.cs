namespace TreeIpm.Methods.Admm;

/// <summary>Extrapolates a splitting method's least error, at its rate over the later half of the iterations.</summary>
internal sealed class RateWatch(double tolerance)
{
    /// <summary>The first iterations find the penalty, and say little of the rate.</summary>
    private const int FirstMark = 50;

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
            double rate = -Math.Log(Fall) / (iteration / 2.0);
            double left = Math.Log(leastError / tolerance);
            PredictedIterations = iteration + (rate > 0 ? left / rate : double.PositiveInfinity);
        }

        (mark, errorAtMark) = (2 * iteration, leastError);
    }
}
