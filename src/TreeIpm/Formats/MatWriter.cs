using System.Numerics;
using System.Text;

namespace TreeIpm.Formats;

/// <summary>Writes sparse column vectors to a level-5 MAT-file.</summary>
internal static class MatWriter
{
    public static void Write(
        Stream stream,
        params (string Name, int Length, SortedDictionary<int, Complex> Entries)[] vectors
    )
    {
        using var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write(
            Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by TreeIpm".PadRight(MatCodes.HeaderTextLength))
        );
        writer.Write([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, (byte)'I', (byte)'M']);
        foreach ((string name, int length, SortedDictionary<int, Complex> entries) in vectors)
        {
            bool complex = entries.Values.Any(value => value.Imaginary != 0);
            using var body = new BinaryWriter(new MemoryStream());
            WriteElement(
                body,
                MatType.UInt32,
                [
                    .. BitConverter.GetBytes(MatCodes.Sparse | (complex ? MatCodes.IsComplex : 0)),
                    .. BitConverter.GetBytes(Math.Max(1, entries.Count)),
                ]
            );
            WriteElement(body, MatType.Int32, [.. BitConverter.GetBytes(length), .. BitConverter.GetBytes(1)]);
            WriteElement(body, MatType.Int8, Encoding.ASCII.GetBytes(name));
            WriteElement(body, MatType.Int32, [.. entries.Keys.SelectMany(BitConverter.GetBytes)]);
            WriteElement(body, MatType.Int32, [.. BitConverter.GetBytes(0), .. BitConverter.GetBytes(entries.Count)]);
            byte[] real = [.. entries.Values.SelectMany(value => BitConverter.GetBytes(value.Real))];
            WriteElement(body, MatType.Double, real);
            if (complex)
            {
                WriteElement(
                    body,
                    MatType.Double,
                    [.. entries.Values.SelectMany(value => BitConverter.GetBytes(value.Imaginary))]
                );
            }

            WriteElement(writer, MatType.Matrix, ((MemoryStream)body.BaseStream).ToArray());
        }
    }

    private static void WriteElement(BinaryWriter writer, MatType type, byte[] data)
    {
        writer.Write((int)type);
        writer.Write(data.Length);
        writer.Write(data);
        writer.Write(new byte[MatCodes.Padded(data.Length) - data.Length]);
    }
}
