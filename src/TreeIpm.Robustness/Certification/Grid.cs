namespace TreeIpm.Robustness;

/// <summary>The frequencies that a sweep starts from.</summary>
internal static class Grid
{
    // The least steps, which keep the grid moving past a pole on the axis, at zero too.
    private const double LeastRelativeStep = 1e-14;
    private const double LeastFrequencyShare = 1e-100;

    /// <summary>Within this ratio of the end, all poles lie well behind, and the steps are doubled.</summary>
    private const double TailRatio = 8;

    private const double StepShare = 0.5;
    private const double Reach = 20;

    /// <summary>
    /// From 0 to infinity, in steps of half the distance to the nearest pole, so that no resonance lies between two
    /// points.
    /// </summary>
    /// <remarks>Owners tell each other only powers of two: of the largest pole, and of each distance.</remarks>
    public static List<double> From(IEnumerable<Complex> allPoles, OwnerGroup? group = null)
    {
        Complex[] poles = [.. allPoles.Where(pole => pole.Imaginary >= 0).Distinct()];
        List<double> grid = [0];
        double largest = poles.Select(pole => pole.Magnitude).DefaultIfEmpty().Max();
        for (double end = Reach * (2 * group?.Largest(largest) ?? largest); grid[^1] < end;)
        {
            Budget.Poll();
            var here = new Complex(0, grid[^1]);
            double toNearestPole = poles.Select(pole => (pole - here).Magnitude).Append(double.PositiveInfinity).Min();
            toNearestPole = 1 / (Math.Sqrt(2) * group?.Largest(1 / toNearestPole)) ?? toNearestPole;
            double step = Math.Max(
                StepShare * toNearestPole,
                LeastRelativeStep * Math.Max(grid[^1], LeastFrequencyShare * end)
            );
            grid.Add(grid[^1] + step * (grid[^1] > end / TailRatio ? 2 : 1));
        }

        grid.Add(double.PositiveInfinity);
        return grid;
    }

    /// <summary>
    /// Half way in ω, or before infinity in 1/ω: the variable in which a response is nearly linear there.
    /// </summary>
    public static double Between(double low, double high)
    {
        if (double.IsFinite(high)) return (low + high) / 2;
        return low == 0 ? 1 : 2 * low;
    }
}
