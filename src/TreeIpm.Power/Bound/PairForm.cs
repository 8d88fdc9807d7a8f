namespace TreeIpm.Power.Bound;

/// <summary>
/// A linear function of W = VVᴴ on two buses: Own · W[here, here] + Other · W[there, there] + Re(conj(Cross) ·
/// W[here, there]).
/// </summary>
internal readonly record struct PairForm(int Here, int There, double Own, double Other, Complex Cross)
{
    public static PairForm Diagonal(int bus, double weight) => new(bus, bus, weight, 0, 0);

    /// <summary>Re(conj(weight) S), for the power S = conj(Self) W[here, here] + conj(Mutual) W[here, there].</summary>
    public static PairForm Flow(BranchEnd end, Complex weight) =>
        new(end.Here, end.There, (weight * end.Self).Real, 0, weight * end.Mutual);

    /// <summary>Re(e^(-iθ) W[from, to]), for the angle θ.</summary>
    public static PairForm Along(int from, int to, double angle) =>
        new(from, to, 0, 0, Complex.FromPolarCoordinates(1, angle));

    /// <summary>Im(e^(-iθ) W[from, to]), for the angle θ.</summary>
    public static PairForm Beyond(int from, int to, double angle) =>
        new(from, to, 0, 0, new Complex(-Math.Sin(angle), Math.Cos(angle)));
}

/// <summary>A form that is held at a value, or on one side of it.</summary>
internal readonly record struct Cut(PairForm Form, Interval Limits);
