using System.IO.Compression;
using System.Text;

namespace TreeIpm.Tests.Support;

/// <summary>Makes level-5 MAT-files, apart from the product's own writer.</summary>
public static class MatBytes
{
    public static byte[] File(bool compressed, params byte[][] variables) =>
        [.. Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file".PadRight(124)), 0, 1, (byte)'I', (byte)'M', .. variables.SelectMany(variable => compressed ? Compressed(variable) : variable)];

    public static byte[] Dense(string name, int rows, double[] real, double[] imaginary = null) =>
        Element(14, [.. Head(name, 6 | (imaginary is null ? 0 : 0x800), rows, real.Length / rows), .. Numbers(real), .. imaginary is null ? [] : Numbers(imaginary)]);

    public static byte[] Structure(string name, params (string Field, double[] Values)[] fields) => Element(
        14,
        [
            .. Head(name, 2, 1, 1), .. Element(5, BitConverter.GetBytes(16)), .. Element(1, Encoding.ASCII.GetBytes(string.Concat(fields.Select(field => field.Field.PadRight(16, '\0'))))),
            .. fields.SelectMany(field => Dense("", 1, field.Values)),
        ]);

    private static byte[] Head(string name, int flags, int rows, int columns) =>
        [.. Element(6, BitConverter.GetBytes((long)flags)), .. Element(5, [.. BitConverter.GetBytes(rows), .. BitConverter.GetBytes(columns)]), .. Element(1, Encoding.ASCII.GetBytes(name))];

    private static byte[] Numbers(double[] values) => Element(9, [.. values.SelectMany(BitConverter.GetBytes)]);

    private static byte[] Element(int type, byte[] data) => [.. BitConverter.GetBytes(type), .. BitConverter.GetBytes(data.Length), .. data, .. new byte[type == 15 ? 0 : -data.Length & 7]];

    private static byte[] Compressed(byte[] data) => Element(15, Help.Written(stream =>
    {
        using var packer = new ZLibStream(stream, CompressionLevel.Fastest, leaveOpen: true);
        packer.Write(data);
    }));
}
