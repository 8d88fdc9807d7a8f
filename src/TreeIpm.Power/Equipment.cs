using System.Numerics;

namespace TreeIpm.Power;

// Equipment in service, in per unit and radians, each with its row in the case's table.
internal sealed record Bus(
    int Row,
    int Number,
    bool IsReference,
    Complex Load,
    Complex Shunt,
    Interval Voltage,
    double Angle
);

/// <summary>
/// A generator. A dispatchable load keeps its power factor: its Q is <paramref name="QOverP"/> times its P.
/// </summary>
internal sealed record Generator(
    int Row,
    int Bus,
    Interval P,
    Interval Q,
    CostCurve ActiveCost,
    CostCurve? ReactiveCost,
    double? QOverP
);

/// <summary>
/// A line or transformer, with its from end and then its to end. Its rating is infinite if it has none.
/// </summary>
internal sealed record Branch(int Row, int From, int To, BranchEnd[] Ends, double Rating, Interval Angle, double Shift)
{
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
    /// Whether it has an angle limit that is no convex set of phasors: a lone one, or two over 180° apart.
    /// </summary>
    public bool HasWideLimits => Angle.Width > Math.PI && (double.IsFinite(Angle.Low) || double.IsFinite(Angle.High));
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
    public double Width => High - Low;

    public double Middle => (Low + High) / 2;

    public double Excess(double value) => Math.Max(0, Math.Max(Low - value, value - High));

    public double Clamp(double value) => Math.Max(Low, Math.Min(High, value));
}
