using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>Where a sweep looks.</summary>
internal static class Grid
{
    private const double StepShare = 0.5, Reach = 20;

    /// <summary>From 0 to infinity, in steps of half the distance to the nearest pole, so that no resonance lies between two points.</summary>
    public static List<double> From(IEnumerable<Complex> allPoles)
    {
        Complex[] poles = [.. allPoles.Where(pole => pole.Imaginary >= 0).Distinct()];
        List<double> grid = [0];
        for (double end = Reach * poles.Select(pole => pole.Magnitude).DefaultIfEmpty().Max(); grid[^1] < end;)
        {
            var here = new Complex(0, grid[^1]);
            grid.Add(grid[^1] + Math.Max(StepShare * poles.Min(pole => (pole - here).Magnitude), 1e-14 * Math.Max(grid[^1], 1e-100 * end)) * (grid[^1] > end / 8 ? 2 : 1));
        }

        grid.Add(double.PositiveInfinity);
        return grid;
    }

    /// <summary>Half way in ω, or before infinity in 1/ω: the variable in which a response is nearly linear there.</summary>
    public static double Between(double low, double high) => double.IsInfinity(high) ? (low == 0 ? 1 : 2 * low) : (low + high) / 2;
}
