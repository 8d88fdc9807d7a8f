using System.Buffers.Text;

namespace TreeIpm.Formats;

/// <summary>Reads C's hexadecimal floating-point numbers, such as -0x1.8p+3.</summary>
internal static class HexNumber
{
    private const int BitsPerDigit = 4;

    /// <summary>With less than this, the significand can take another digit.</summary>
    private const long MostBeforeDigit = 1L << 58;

    public static bool TryParse(ReadOnlySpan<byte> word, out double value)
    {
        value = 0;
        int start = word is [(byte)'-' or (byte)'+', ..] ? 1 : 0;
        if (word[start..] is not [(byte)'0', (byte)'x' or (byte)'X', .. var digits]) return false;
        long exponent = 0;
        if (digits.IndexOfAny((byte)'p', (byte)'P') is >= 0 and int mark)
        {
            ReadOnlySpan<byte> power = digits[(mark + 1)..];
            if (!Utf8Parser.TryParse(power, out int given, out int used) || used < power.Length) return false;
            exponent = given;
            digits = digits[..mark];
        }

        int point = digits.IndexOf((byte)'.');
        if (digits.Length == (point < 0 ? 0 : 1)) return false;
        long significand = 0;
        for (int k = 0; k < digits.Length; k++)
        {
            if (k == point) continue;
            int digit = "0123456789abcdef".IndexOf(char.ToLowerInvariant((char)digits[k]));
            if (digit < 0) return false;
            if (point >= 0 && k > point) exponent -= BitsPerDigit;

            // A digit beyond it only decides a tie in rounding.
            if (significand < MostBeforeDigit) significand = (significand << BitsPerDigit) | (long)digit;
            else (significand, exponent) = (significand | (long)Math.Sign(digit), exponent + BitsPerDigit);
        }

        value = Math.ScaleB(word[0] == '-' ? -significand : significand, int.CreateSaturating(exponent));
        return true;
    }
}
