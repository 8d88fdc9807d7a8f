namespace TreeIpm.Numerics;

/// <summary>Hashes that are the same in every process, unlike the runtime's own. The mixing is SplitMix64's.</summary>
internal static class Hashing
{
    private const ulong Increment = 0x9E3779B97F4A7C15;
    private const ulong FirstMultiplier = 0xBF58476D1CE4E5B9;
    private const ulong SecondMultiplier = 0x94D049BB133111EB;
    private const int FoldBits = 30;

    public static ulong Mix(ulong hash, ulong next)
    {
        hash = (Fold(hash) * Increment + next + Increment) * FirstMultiplier;
        return Fold(Fold(hash) * SecondMultiplier);
    }

    /// <summary>Both zeros count as the same number.</summary>
    public static ulong Mix(ulong hash, double next) => Mix(hash, Fold(BitConverter.DoubleToUInt64Bits(next + 0.0)));

    /// <summary>A seed's standard normal number with an index, by the transform of Box and Muller.</summary>
    public static double Normal(ulong seed, long index)
    {
        ulong bits = Mix(Mix(seed, (ulong)index), seed);
        double radius = Math.Sqrt(-2 * Math.Log(Uniform(bits)));
        return radius * double.CosPi(2 * Uniform(Mix(bits, seed)));
    }

    /// <summary>A number in (0, 1] from a hash.</summary>
    public static double Uniform(ulong hash) => (hash + 1.0) / ulong.MaxValue;

    private static ulong Fold(ulong bits) => bits ^ (bits >> FoldBits);
}
