using System.Numerics;

namespace TreeIpm.Numerics;

/// <summary>
/// Packs one owner's terms into one whole number, so that adding the owners' numbers adds the terms. A random mask can
/// hide a whole number entirely, which it can't do for a double.
/// </summary>
/// <param name="Terms">The number of terms to add. Each is a fixed-point number.</param>
/// <param name="Sizes">The number of sizes of which the largest is sought. Each is a count for every exponent.</param>
/// <param name="Range">Terms are cut off below 2^-Range. One of 2^Range or more makes its sum NaN.</param>
internal readonly record struct ExactSums(int Terms, int Sizes = 0, int Range = ExactSums.FullRange)
{
    /// <summary>A count has one byte.</summary>
    public const int MostOwners = byte.MaxValue;

    /// <summary>It holds every double exactly.</summary>
    public const int FullRange = 1080;

    /// <summary>It is enough for the sums of a scaled problem.</summary>
    public const int ScaledRange = 240;

    private const int MantissaBits = 52;

    /// <summary>
    /// For the sign, for the carries of all owners, and for the count of terms that are out of range.
    /// </summary>
    private const int SpareBytes = 3;

    private const int SizeBytes = 2 * FullRange;

    public int Bytes => Terms * TermBytes + Sizes * SizeBytes;

    private int TermBytes => 2 * Range / 8 + SpareBytes;

    /// <summary>It is added to each term, so that none is negative.</summary>
    private BigInteger Bias => BigInteger.One << (2 * Range);

    public BigInteger Pack(ReadOnlySpan<double> terms, ReadOnlySpan<double> sizes = default)
    {
        byte[] bytes = new byte[Bytes];
        for (int k = 0; k < Terms; k++)
        {
            Span<byte> slot = bytes.AsSpan(k * TermBytes, TermBytes);
            bool isInRange = terms[k] == 0 || Math.ILogB(terms[k]) < Range;
            if (isInRange) (Bias + ToFixed(terms[k])).TryWriteBytes(slot, out _, isUnsigned: true);
            else slot[^1] = 1;
        }

        for (int k = 0; k < Sizes; k++)
        {
            if (sizes[k] == 0) continue;
            int exponent = Math.Min(Math.ILogB(sizes[k]), FullRange - 1);
            bytes[Terms * TermBytes + k * SizeBytes + FullRange + exponent] = 1;
        }

        return new BigInteger(bytes, isUnsigned: true);
    }

    /// <summary>A number modulo 256^<see cref="Bytes"/>, with its lowest byte first.</summary>
    public byte[] ToBytes(BigInteger number)
    {
        byte[] bytes = new byte[Bytes];
        BigInteger remainder = number & ((BigInteger.One << (8 * Bytes)) - 1);
        remainder.TryWriteBytes(bytes, out _, isUnsigned: true);
        return bytes;
    }

    /// <summary>Gives each sum to within one rounding, and each largest size rounded down to a power of two.</summary>
    public void Unpack(ReadOnlySpan<byte> total, int owners, Span<double> terms, Span<double> sizes = default)
    {
        for (int k = 0; k < Terms; k++)
        {
            ReadOnlySpan<byte> slot = total.Slice(k * TermBytes, TermBytes);
            terms[k] = slot[^1] > 0 ? double.NaN : ToDouble(new BigInteger(slot, isUnsigned: true) - owners * Bias);
        }

        for (int k = 0; k < Sizes; k++)
        {
            int highest = total.Slice(Terms * TermBytes + k * SizeBytes, SizeBytes).LastIndexOfAnyExcept((byte)0);
            sizes[k] = highest < 0 ? 0 : Math.ScaleB(1, highest - FullRange);
        }
    }

    private BigInteger ToFixed(double value)
    {
        if (value == 0) return 0;
        int exponent = Math.ILogB(value) - MantissaBits;
        return new BigInteger(Math.ScaleB(value, -exponent)) << (exponent + Range);
    }

    private double ToDouble(BigInteger number)
    {
        int dropped = Math.Max(0, (int)number.GetBitLength() - (8 * sizeof(long) - 1));
        return Math.ScaleB((long)(number >> dropped), dropped - Range);
    }
}
