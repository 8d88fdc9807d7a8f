using System.IO.Compression;
using System.Text;

namespace TreeIpm.Tests.Support;

/// <summary>Makes level-5 MAT-files, apart from the product's own writer.</summary>
public static class MatBytes
{
    public static byte[] File(bool compressed, params byte[][] variables) =>
        [
            .. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)),
            0,
            1,
            (byte)'I',
            (byte)'M',
            .. variables.SelectMany(variable => compressed ? Compressed(variable) : variable),
        ];

    public static byte[] Dense(string name, int rows, double[] real, double[] imaginary = null) =>
        Element(
            14,
            [
                .. Head(name, 6 | (imaginary is null ? 0 : 0x800), rows, real.Length / rows),
                .. Numbers(real),
                .. imaginary is null ? [] : Numbers(imaginary),
            ]
        );

    public static byte[] Structure(string name, params (string Field, double[] Values)[] fields) =>
        Structure(name, [.. fields.Select(field => (field.Field, Dense("", 1, field.Values)))]);

    public static byte[] Structure(string name, (string Field, byte[] Value)[] fields)
    {
        byte[] names = Encoding.ASCII.GetBytes(string.Concat(fields.Select(field => field.Field.PadRight(16, '\0'))));
        byte[] head = [.. Head(name, 2, 1, 1), .. Element(5, BitConverter.GetBytes(16)), .. Element(1, names)];
        return Element(14, [.. head, .. fields.SelectMany(field => field.Value)]);
    }

    public static byte[] Text(string name, string text) =>
        Element(14, [.. Head(name, 4, 1, text.Length), .. Element(4, Encoding.Unicode.GetBytes(text))]);

    /// <summary>
    /// A sparse logical identity of order 2 as MATLAB saves it: tagged as doubles, and stored as bytes.
    /// </summary>
    public static byte[] SparseLogical(string name) =>
        Element(14, [.. Head(name, 5 | 0x200, 2, 2), .. Integers(0, 1), .. Integers(0, 1, 2), .. Element(9, [1, 1])]);

    private static byte[] Integers(params int[] values) => Element(5, [.. values.SelectMany(BitConverter.GetBytes)]);

    private static byte[] Head(string name, int flags, int rows, int columns) =>
        [
            .. Element(6, BitConverter.GetBytes((long)flags)),
            .. Element(5, [.. BitConverter.GetBytes(rows), .. BitConverter.GetBytes(columns)]),
            .. Element(1, Encoding.ASCII.GetBytes(name)),
        ];

    private static byte[] Numbers(double[] values) => Element(9, [.. values.SelectMany(BitConverter.GetBytes)]);

    private static byte[] Element(int type, byte[] data) =>
        [
            .. BitConverter.GetBytes(type),
            .. BitConverter.GetBytes(data.Length),
            .. data,
            .. new byte[type == 15 ? 0 : -data.Length & 7],
        ];

    private static byte[] Compressed(byte[] data) =>
        Element(
            15,
            Help.Written(stream =>
            {
                using var packer = new ZLibStream(stream, CompressionLevel.Fastest, leaveOpen: true);
                packer.Write(data);
            })
        );
}
