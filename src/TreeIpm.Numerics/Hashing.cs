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

    private static ulong Fold(ulong bits) => bits ^ (bits >> FoldBits);
}
