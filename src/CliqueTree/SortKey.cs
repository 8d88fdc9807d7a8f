namespace CliqueTrees;

/// <summary>
/// Two integers in one long, which sorts by the first and then by the second. The second must not be negative.
/// </summary>
internal static class SortKey
{
    private const int MinorBits = 32;

    public static long Of(long major, int minor) => (major << MinorBits) + minor;

    /// <summary>A key whose first part is the better-mixed half of a hash.</summary>
    public static long OfHash(ulong hash, int minor) => Of((int)(hash >> MinorBits), minor);

    public static int Major(long key) => (int)(key >> MinorBits);

    public static int Minor(long key) => (int)key;
}
