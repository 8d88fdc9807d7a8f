namespace TreeIpm.Symbolic;

/// <summary>
/// The terms on which ADMM may stand in for an interior-point method. Its iterations can't be predicted, and the
/// other's can, so it gets a share of the other's whole time.
/// </summary>
internal static class SplittingTrial
{
    // An interior-point method takes about so many iterations, and so many more for each digit.
    private const double FirstIterations = 6;
    private const double IterationsPerDigit = 1.5;

    /// <summary>A solve of fewer nanoseconds is not worth a trial.</summary>
    private const double LeastRivalTime = 1e10;

    /// <summary>ADMM seldom takes fewer iterations for a digit. So many must fit in this share of the time.</summary>
    private const double FewestIterationsPerDigit = 25;

    private const double FirstShare = 0.08;

    /// <summary>
    /// A trial that promises to finish may take this share of the time. On the clock it is up to four times as much:
    /// the dense factor starts in singles and runs on all threads, and the projection on one large cone does neither.
    /// </summary>
    private const double MostShare = 0.25;

    /// <summary>The most nanoseconds that an iteration of ADMM may take to get a trial, given the other's.</summary>
    public static double MostIterationTime(double rivalIteration, double tolerance)
    {
        double whole = rivalIteration * InteriorPointIterations(tolerance);
        return whole < LeastRivalTime ? 0 : FirstShare * whole / (FewestIterationsPerDigit * Digits(tolerance));
    }

    public static double MostIterations(double rivalIteration, double ownIteration, double tolerance) =>
        MostShare * rivalIteration * InteriorPointIterations(tolerance) / ownIteration;

    public static double InteriorPointIterations(double tolerance) =>
        FirstIterations + IterationsPerDigit * Digits(tolerance);

    public static double Digits(double tolerance) => Math.Max(1, -Math.Log10(tolerance));
}
