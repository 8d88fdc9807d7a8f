using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics.Extended;

/// <summary>
/// A double-double: the unevaluated sum of two doubles, good to about 32 digits (Dekker, 1971). A sum's error is
/// relative to its terms, which is all that linear algebra needs.
/// </summary>
internal readonly record struct Wide(double High, double Low)
{
    public static implicit operator Wide(double value) => new(value, 0);

    public static Wide operator -(Wide a) => new(-a.High, -a.Low);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator +(Wide a, Wide b)
    {
        double sum = a.High + b.High;
        double ofB = sum - a.High;
        return Normal(sum, a.High - (sum - ofB) + (b.High - ofB) + (a.Low + b.Low));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator -(Wide a, Wide b) => a + -b;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator *(Wide a, Wide b)
    {
        double product = a.High * b.High;
        return Normal(product, Math.FusedMultiplyAdd(a.High, b.High, -product) + (a.High * b.Low + a.Low * b.High));
    }

    public static Wide operator /(Wide a, Wide b)
    {
        double first = a.High / b.High;
        return Normal(first, (a - first * b).High / b.High);
    }

    public static Wide Sqrt(Wide a)
    {
        double root = Math.Sqrt(a.High);
        return Normal(root, (a - (Wide)root * root).High / (2 * root));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Wide Normal(double large, double small)
    {
        double sum = large + small;
        return new Wide(sum, small - (sum - large));
    }
}
