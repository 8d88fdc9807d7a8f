using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace TreeIpm.Formats;

/// <summary>Writes sparse column vectors and dense matrices to a level-5 MAT-file.</summary>
internal static class MatWriter
{
    /// <summary>So many numbers are written at a time, so that their bytes can be counted in 32 bits.</summary>
    private const int Piece = 1 << 20;

    /// <summary>Writes the header.</summary>
    public static BinaryWriter Open(Stream stream)
    {
        var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write(
            Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by TreeIpm".PadRight(MatCodes.HeaderTextLength))
        );
        writer.Write([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, (byte)'I', (byte)'M']);
        return writer;
    }

    /// <summary>Writes a matrix from its real part, and perhaps its imaginary part, each by columns.</summary>
    /// <exception cref="MemoryLimitException">It has more bytes than the format can count.</exception>
    public static void WriteDense(BinaryWriter writer, string name, int rows, int columns, double[][] parts)
    {
        using var head = new BinaryWriter(new MemoryStream());
        int flags = MatCodes.DoubleClass | (parts.Length == 1 ? 0 : MatCodes.IsComplex);
        WriteHead(head, flags, nonzeros: 0, rows, columns, name);
        long bytes = (long)sizeof(double) * parts[0].Length;
        long length = head.BaseStream.Length + parts.Length * (MatCodes.TagLength + bytes);
        if (length > uint.MaxValue)
        {
            throw new MemoryLimitException(length, uint.MaxValue, $" A MAT-file can't hold {name}.");
        }

        writer.Write((int)MatType.Matrix);
        writer.Write((uint)length);
        writer.Write(((MemoryStream)head.BaseStream).ToArray());
        foreach (double[] part in parts)
        {
            writer.Write((int)MatType.Double);
            writer.Write((uint)bytes);
            for (int from = 0; from < part.Length; from += Piece)
            {
                writer.Write(MemoryMarshal.AsBytes(part.AsSpan(from, Math.Min(Piece, part.Length - from))));
            }
        }
    }

    public static void Write(
        Stream stream,
        params (string Name, int Length, SortedDictionary<int, Complex> Entries)[] vectors
    )
    {
        using BinaryWriter writer = Open(stream);
        foreach ((string name, int length, SortedDictionary<int, Complex> entries) in vectors)
        {
            bool complex = entries.Values.Any(value => value.Imaginary != 0);
            using var body = new BinaryWriter(new MemoryStream());
            int flags = MatCodes.Sparse | (complex ? MatCodes.IsComplex : 0);
            WriteHead(body, flags, Math.Max(1, entries.Count), length, columns: 1, name);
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

    private static void WriteHead(BinaryWriter body, int flags, int nonzeros, int rows, int columns, string name)
    {
        WriteElement(body, MatType.UInt32, [.. BitConverter.GetBytes(flags), .. BitConverter.GetBytes(nonzeros)]);
        WriteElement(body, MatType.Int32, [.. BitConverter.GetBytes(rows), .. BitConverter.GetBytes(columns)]);
        WriteElement(body, MatType.Int8, Encoding.ASCII.GetBytes(name));
    }

    private static void WriteElement(BinaryWriter writer, MatType type, byte[] data)
    {
        writer.Write((int)type);
        writer.Write(data.Length);
        writer.Write(data);
        writer.Write(new byte[MatCodes.Padded(data.Length) - data.Length]);
    }
}
