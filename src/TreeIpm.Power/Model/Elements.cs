namespace TreeIpm.Power.Model;

// Equipment in service, in per unit and radians, each with its row in the case's table.
internal sealed record Bus(
    int Row,
    int Number,
    bool IsReference,
    Complex Load,
    Complex Shunt,
    Interval Voltage,
    double Magnitude,
    double Angle
)
{
    /// <summary>Whether it is the far end of a tie line. Its balance and its limits are another operator's.</summary>
    public bool IsForeign { get; init; }

    public Interval SquaredVoltage => new(Voltage.Low * Voltage.Low, Voltage.High * Voltage.High);
}

/// <summary>A generator, a dispatchable load or one end of a DC line, with its output in the case.</summary>
internal sealed record Source(int Row, int Bus, Output P, Output Q);

/// <summary>A source's active or reactive power. Of all outputs, source g has the numbers 2g and 2g + 1.</summary>
internal sealed record Output(Interval Limits, CostCurve Cost, double Given);

/// <summary>A DC line, by the sources at its two ends.</summary>
internal sealed record DcLine(int Row, int From, int To);

internal enum TieKind
{
    PowerFactor,
    CapabilityCurve,
    DcLoss,
}

/// <summary>Limits on a weighted sum of two outputs.</summary>
internal sealed record Tie(TieKind Kind, (int Output, double Weight)[] Terms, Interval Limits);

/// <summary>
/// A line or transformer, with its from end and then its to end. Its rating is infinite if it has none.
/// </summary>
internal sealed record Branch(int Row, int From, int To, BranchEnd[] Ends, double Rating, Interval Angle, double Shift)
{
    /// <summary>Whether it joins two operators' areas. Its row is then its place in their agreement.</summary>
    public bool IsTieLine { get; init; }

    /// <summary>
    /// The angle difference around which the branch works: its phase shift, with whole turns added if the limits lie
    /// more than a quarter turn from it.
    /// </summary>
    public double UsualAngle
    {
        get
        {
            if (Angle.Excess(Shift) <= Math.PI / 2) return Shift;
            double turned = BusAngles.Nearest(Shift, Angle.Clamp(Shift));
            return Angle.Excess(turned) <= Math.PI / 2
                ? turned
                : turned + Math.Tau * Math.Sign(Angle.Clamp(turned) - turned);
        }
    }

    /// <summary>
    /// A phasor fixes an angle only up to whole turns. This is the difference nearest to the usual one, unless the
    /// branch has two limits that another one fits better.
    /// </summary>
    public double Difference(double phase)
    {
        double usual = BusAngles.Nearest(phase, UsualAngle);
        if (Angle.Excess(usual) == 0 || double.IsInfinity(Angle.Width)) return usual;
        return BusAngles.Nearest(phase, Angle.Middle);
    }
}

/// <summary>
/// The current into a branch at one bus is <paramref name="Self"/> · V here + <paramref name="Mutual"/> · V there.
/// </summary>
internal sealed record BranchEnd(int Here, int There, Complex Self, Complex Mutual)
{
    public Complex Flow(Complex here, Complex there) => here * Complex.Conjugate(Self * here + Mutual * there);
}

/// <summary>Limits, either of which may be infinite.</summary>
internal readonly record struct Interval(double Low, double High)
{
    /// <summary>In per unit. Some programs write 1e9 MW where there is no limit.</summary>
    private const double Far = 1e4;

    public static Interval All => new(double.NegativeInfinity, double.PositiveInfinity);

    public double Width => High - Low;

    public double Middle => (Low + High) / 2;

    /// <summary>These limits on an output, less those that stand for none.</summary>
    public Interval WithoutFar => new(Low < -Far ? All.Low : Low, High > Far ? All.High : High);

    public static Interval AtLeast(double low) => new(low, double.PositiveInfinity);

    public static Interval AtMost(double high) => new(double.NegativeInfinity, high);

    public static Interval Only(double value) => new(value, value);

    /// <summary>The least of factor · x within the limits.</summary>
    public double Least(double factor) => factor == 0 ? 0 : factor * (factor > 0 ? Low : High);

    public Interval Intersect(Interval other) => new(Math.Max(Low, other.Low), Math.Min(High, other.High));

    public double Excess(double value) => Math.Max(0, Math.Max(Low - value, value - High));

    public double Clamp(double value) => Math.Max(Low, Math.Min(High, value));
}
