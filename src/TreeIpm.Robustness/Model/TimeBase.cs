using static System.FormattableString;

namespace TreeIpm.Robustness;

/// <summary>
/// Continuous time, or discrete time with a sample time T. The proofs run in continuous time, where discrete time has
/// the image z = (1 + sT/2) / (1 - sT/2). That maps the unit circle onto the imaginary axis, and z = -1 to infinity.
/// </summary>
internal readonly record struct TimeBase(double? SampleTime)
{
    public const double LeastSampleTime = 1e-30;
    public const double MostSampleTime = 1e30;

    /// <summary>A delay that is this share short of a sample counts as that sample, as 0.3 / 0.1 must.</summary>
    private const double SampleRounding = 1e-12;

    /// <summary>A pole with |z| beyond this stands for z = ∞, where the loop is ill-posed.</summary>
    private const double FarPole = 1e12;

    /// <summary>The Nyquist frequency, or infinity.</summary>
    public double HighestFrequency => Math.PI / (SampleTime ?? 0);

    public string Boundary => SampleTime is null ? "the imaginary axis" : "the unit circle";

    /// <summary>What it means that the image is not well-posed.</summary>
    public string AtInfinity => SampleTime is null ? IllPosed : "has a pole at -1, or is not well-posed";

    private static string IllPosed => "is not well-posed: its feedthroughs leave its signals undetermined";

    /// <summary>The image of a frequency. One above the Nyquist frequency has that of its alias.</summary>
    public double ToAxis(double omega) =>
        SampleTime is not { } period ? omega
        : omega == HighestFrequency || double.IsInfinity(omega) ? double.PositiveInfinity
        : 2 / period * Math.Abs(Math.Tan(omega * period / 2));

    public double FromAxis(double omega) =>
        SampleTime is not { } period ? omega
        : double.IsInfinity(omega) ? HighestFrequency
        : 2 / period * Math.Atan(omega * period / 2);

    /// <summary>The longest delay within a bound.</summary>
    public double LongestDelay(double bound) =>
        SampleTime is { } period ? period * Math.Floor(bound / period * (1 + SampleRounding)) : bound;

    /// <summary>The variable of the transfer functions at a rate s: that itself, or z = exp(sT).</summary>
    public Complex Variable(Complex s) => SampleTime is { } period ? Complex.Exp(s * period) : s;

    /// <summary>The derivative of <see cref="Variable"/>.</summary>
    public Complex VariableSlope(Complex s) => SampleTime is { } period ? period * Variable(s) : 1;

    /// <summary>What a pole of the image says of a loop.</summary>
    public string DescribePole(Complex pole)
    {
        if (SampleTime is { } period) pole = (2 + pole * period) / (2 - pole * period);
        if (SampleTime is not null && !(pole.Magnitude < FarPole)) return IllPosed;
        string imaginary = pole.Imaginary == 0 ? "" : Invariant($" ± {Math.Abs(pole.Imaginary):G4}j");
        return Invariant($"has a pole at {pole.Real:G4}{imaginary}");
    }

    /// <summary>Where the poles are whose images lie right of a line.</summary>
    public string Beyond(double line) =>
        SampleTime is null ? Invariant($"with real part above {line:G3}") : "outside the unit circle";
}
