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

    public void Update(int iteration, double leastError)
    {
        if (iteration < mark) return;
        if (mark > FirstMark)
        {
            double rate = Math.Log(errorAtMark / leastError) / (iteration / 2.0);
            double left = Math.Log(leastError / tolerance);
            PredictedIterations = iteration + (rate > 0 ? left / rate : double.PositiveInfinity);
        }

        (mark, errorAtMark) = (2 * iteration, leastError);
    }
}
