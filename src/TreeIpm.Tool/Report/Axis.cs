namespace TreeIpm.Tool.Report;

/// <summary>Maps values, or their logarithms, to a range of pixels, with ticks at round numbers.</summary>
internal sealed class Axis
{
    private const int WantedTicks = 7;

    // Values that hardly differ get a range of this share of their size, and at least this.
    private const double LeastRelativeRange = 1e-3;
    private const double LeastRange = 1e-9;

    /// <summary>Powers of ten with a smaller exponent are written out.</summary>
    private const int LeastShownExponent = 4;

    private const int Base = 10;
    private static readonly int[] RoundFactors = [1, 2, 5];

    private readonly double low;
    private readonly double high;
    private readonly double step;
    private readonly double from;
    private readonly double to;
    private readonly bool logarithmic;

    public Axis(IEnumerable<double> values, bool logarithmic, double from, double to)
    {
        this.logarithmic = logarithmic;
        this.from = from;
        this.to = to;
        low = values.DefaultIfEmpty().Min();
        high = values.DefaultIfEmpty().Max();
        double wanted = Math.Max(high - low, LeastRelativeRange * Math.Abs(high) + LeastRange) / WantedTicks;
        double power = Math.Pow(Base, Math.Floor(Math.Log10(wanted)));
        step = Math.Max(
            logarithmic ? 1 : 0,
            power * RoundFactors.FirstOrDefault(factor => wanted <= factor * power, Base)
        );
        low = Math.Floor(low / step) * step;
        high = Math.Max(Math.Ceiling(high / step) * step, low + step);
    }

    public double At(double value) => from + (to - from) * (value - low) / (high - low);

    public IEnumerable<(double At, string Label)> Ticks()
    {
        for (int k = 0; k <= Math.Round((high - low) / step); k++)
        {
            // Adding zero turns -0 into 0.
            double value = Math.Round(low / step + k) * step + 0.0;
            yield return (At(value), Label(value));
        }
    }

    private string Label(double value)
    {
        if (!logarithmic) return $"{value:G6}";
        return Math.Abs(value) < LeastShownExponent ? $"{Math.Pow(Base, value):G4}" : $"1e{value:F0}";
    }
}
