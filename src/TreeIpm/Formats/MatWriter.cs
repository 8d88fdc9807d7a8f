using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;

namespace TreeIpm.Formats;

/// <summary>Writes matrices and plain structures to a level-5 MAT-file.</summary>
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

    /// <summary>Writes a sparse matrix from its columns.</summary>
    public static void WriteSparse(BinaryWriter writer, string name, int rows, SparseColumn[] columns)
    {
        int[] starts = IndexLists.Starts(columns.Select(column => column.Count));
        int[] indices = new int[starts[^1]];
        var values = new Complex[starts[^1]];
        foreach ((SparseColumn column, int start) in columns.Zip(starts))
        {
            column.CopyTo(indices.AsSpan(start), values.AsSpan(start));
        }

        bool complex = values.Any(value => value.Imaginary != 0);
        using var body = new BinaryWriter(new MemoryStream());
        int flags = MatCodes.Sparse | (complex ? MatCodes.IsComplex : 0);
        WriteHead(body, flags, Math.Max(1, values.Length), rows, columns.Length, name);
        WriteElement(body, MatType.Int32, Bytes(indices));
        WriteElement(body, MatType.Int32, Bytes(starts));
        WriteElement(body, MatType.Double, Bytes(Array.ConvertAll(values, value => value.Real)));
        if (complex) WriteElement(body, MatType.Double, Bytes(Array.ConvertAll(values, value => value.Imaginary)));
        WriteElement(writer, MatType.Matrix, ((MemoryStream)body.BaseStream).ToArray());
    }

    /// <summary>Writes a structure whose fields are real rows, with names of one letter.</summary>
    public static void WriteStructure(BinaryWriter writer, string name, (char Field, double[] Row)[] fields)
    {
        using var body = new BinaryWriter(new MemoryStream());
        WriteHead(body, MatCodes.Structure, nonzeros: 0, rows: 1, columns: 1, name);

        // The length of a name with its closing zero. It must be a small element, whose tag and data share eight bytes.
        body.Write((short)MatType.Int32);
        body.Write((short)sizeof(int));
        body.Write(2);
        WriteElement(body, MatType.Int8, [.. fields.SelectMany(field => new[] { (byte)field.Field, (byte)0 })]);
        foreach ((_, double[] row) in fields) WriteDense(body, "", rows: 1, row.Length, [row]);
        WriteElement(writer, MatType.Matrix, ((MemoryStream)body.BaseStream).ToArray());
    }

    private static ReadOnlySpan<byte> Bytes<T>(T[] values)
        where T : unmanaged => MemoryMarshal.AsBytes(values.AsSpan());

    private static void WriteHead(BinaryWriter body, int flags, int nonzeros, int rows, int columns, string name)
    {
        WriteElement(body, MatType.UInt32, [.. BitConverter.GetBytes(flags), .. BitConverter.GetBytes(nonzeros)]);
        WriteElement(body, MatType.Int32, [.. BitConverter.GetBytes(rows), .. BitConverter.GetBytes(columns)]);
        WriteElement(body, MatType.Int8, Encoding.ASCII.GetBytes(name));
    }

    private static void WriteElement(BinaryWriter writer, MatType type, ReadOnlySpan<byte> data)
    {
        writer.Write((int)type);
        writer.Write(data.Length);
        writer.Write(data);
        writer.Write(new byte[MatCodes.Padded(data.Length) - data.Length]);
    }
}
