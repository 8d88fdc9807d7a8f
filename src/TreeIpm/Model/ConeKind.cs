namespace TreeIpm.Model;

internal enum ConeKind
{
    Symmetric,
    Hermitian,
    Nonnegative,
    Free,
    SecondOrder,
    Rotated,
    Exponential,
    DualExponential,
    Power,
    DualPower,
}

internal static class ConeKinds
{
    public const int ExponentialOrder = 3;

    /// <summary>Whether it is an exponential or a power cone, or the dual of one.</summary>
    public static bool IsNonsymmetric(this ConeKind kind) => kind >= ConeKind.Exponential;

    public static bool IsDualKind(this ConeKind kind) => kind is ConeKind.DualExponential or ConeKind.DualPower;

    /// <summary>The cone that S lies in. Free variables, whose S is zero, keep their kind.</summary>
    public static ConeKind Dual(this ConeKind kind) =>
        kind switch
        {
            ConeKind.Exponential => ConeKind.DualExponential,
            ConeKind.DualExponential => ConeKind.Exponential,
            ConeKind.Power => ConeKind.DualPower,
            ConeKind.DualPower => ConeKind.Power,
            _ => kind,
        };

    /// <summary>A power cone's exponents: each positive weight's share of their sum.</summary>
    public static double[] Shares(ReadOnlySpan<double> weights)
    {
        double largest = Numerics.Norms.Largest(weights);
        double sum = 0;
        foreach (double weight in weights) sum += weight / largest;
        return Array.ConvertAll(weights.ToArray(), weight => weight / largest / sum);
    }
}

/// <summary>All that defines a cone.</summary>
/// <param name="Kind">Its kind.</param>
/// <param name="Order">The length of a vector, or the order of a matrix.</param>
/// <param name="Powers">A power cone's exponents, which add up to 1.</param>
internal readonly record struct ConeType(ConeKind Kind, int Order, double[]? Powers = null)
{
    /// <summary>A Hermitian matrix is worked on as a real one of twice its order.</summary>
    public int RealOrder => Kind == ConeKind.Hermitian ? 2 * Order : Order;

    public ConeType Dual => this with { Kind = Kind.Dual() };
}
