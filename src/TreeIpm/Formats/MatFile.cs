using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;

namespace TreeIpm.Formats;

/// <summary>A MATLAB value: a matrix as its nonzero entries, or a structure as its fields.</summary>
internal sealed record MatValue(int Rows, int Columns, List<(int Row, int Column, double Real, double Imaginary)> Entries, Dictionary<string, MatValue>? Fields = null);

/// <summary>Reads the numeric matrices and structures of a level-5 MAT-file. MathNet's reader has no structures.</summary>
internal sealed class MatFile
{
    private const int HeaderLength = 128, Matrix = 14, Compressed = 15, Structure = 2, Sparse = 5, DeepestNesting = 8;
    private readonly string name;
    private readonly bool bigEndian;
    private int unpackBudget;

    private MatFile(string name, bool bigEndian, int length) => (this.name, this.bigEndian, unpackBudget) = (name, bigEndian, InputFile.MostUnpacked(length));

    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("MATLAB "u8) || bytes.StartsWith((ReadOnlySpan<byte>)[0x89, (byte)'H', (byte)'D', (byte)'F'])
        || (bytes.Length >= HeaderLength && bytes[124..HeaderLength] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I']);

    public static Dictionary<string, MatValue> Read(Memory<byte> bytes, string name)
    {
        if (bytes.Span.StartsWith("MATLAB 7.3"u8) || bytes.Span is [0x89, ..]) throw new InputException(name, null, "this is a version 7.3 (HDF5) MAT-file. Save it again with save('name.mat', 'A', 'b', 'c', 'K', '-v7')");
        if (bytes.Length < HeaderLength || bytes.Span[126..128] is not ([(byte)'I', (byte)'M'] or [(byte)'M', (byte)'I']))
        {
            throw new InputException(name, null, "this is not a level-5 MAT-file. Save it again with save('name.mat', 'A', 'b', 'c', 'K', '-v7')");
        }

        var file = new MatFile(name, bytes.Span[126] == 'M', bytes.Length);
        Dictionary<string, MatValue> values = [];
        for (Memory<byte> rest = bytes[HeaderLength..]; !rest.IsEmpty;)
        {
            (int type, Memory<byte> data) = file.Take(ref rest);
            if (type == Compressed)
            {
                Memory<byte> unpacked = file.Unpack(data);
                (type, data) = file.Take(ref unpacked);
            }

            if (type == Matrix && file.Value(data, 0, out string variable) is { } value) values[variable] = value;
        }

        return values;
    }

    private InputException Damaged() => new(name, null, "the MAT-file is damaged or cut short");

    private Memory<byte> Unpack(Memory<byte> data)
    {
        try
        {
            using var unpacker = new ZLibStream(new MemoryStream(data.ToArray()), CompressionMode.Decompress);
            Memory<byte> bytes = InputFile.ReadAll(unpacker, unpackBudget, name);
            unpackBudget -= bytes.Length;
            return bytes;
        }
        catch (Exception exception) when (exception is InvalidDataException or IOException)
        {
            throw Damaged();
        }
    }

    private uint Word(ReadOnlySpan<byte> bytes) => bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>Takes one element. A small one shares its eight bytes with its tag, and all but compressed ones are padded to eight.</summary>
    private (int Type, Memory<byte> Data) Take(ref Memory<byte> rest)
    {
        if (rest.Length < 8) throw Damaged();
        uint tag = Word(rest.Span);
        (uint type, long length, int start) = tag >> 16 != 0 ? (tag & 0xFFFF, tag >> 16, 4) : (tag, Word(rest.Span[4..]), 8);
        if (start + length > (start == 4 ? 8 : rest.Length)) throw Damaged();
        Memory<byte> data = rest.Slice(start, (int)length);
        rest = rest[(int)Math.Min(rest.Length, type == Compressed ? start + length : (start + length + 7) / 8 * 8)..];
        return ((int)type, data);
    }

    private double[] Numbers(ref Memory<byte> rest)
    {
        (int type, Memory<byte> data) = Take(ref rest);
        int width = type switch { 1 or 2 => 1, 3 or 4 => 2, 5 or 6 or 7 => 4, 9 or 12 or 13 => 8, _ => throw Damaged() };
        if (data.Length / width > InputFile.MostBytes / 8) throw Damaged();
        double[] numbers = new double[data.Length / width];
        Span<byte> item = stackalloc byte[8];
        for (int k = 0; k < numbers.Length; k++)
        {
            item.Clear();
            data.Span.Slice(k * width, width).CopyTo(item);
            if (bigEndian) item[..width].Reverse();
            long bits = BinaryPrimitives.ReadInt64LittleEndian(item);
            numbers[k] = type switch { 1 => (sbyte)bits, 3 => (short)bits, 5 => (int)bits, 7 => BitConverter.Int32BitsToSingle((int)bits), 9 => BitConverter.Int64BitsToDouble(bits), _ => (double)bits };
        }

        return numbers;
    }

    /// <summary>The value of a matrix element, or null for a class that holds no numbers.</summary>
    private MatValue? Value(Memory<byte> rest, int depth, out string variable)
    {
        variable = "";
        if (rest.IsEmpty) return new MatValue(0, 0, []);
        if (Numbers(ref rest) is not [double flags, ..]) throw Damaged();
        int kind = (int)((long)flags & 0xFF);
        if (kind is not (Structure or (>= Sparse and <= 15))) return null;
        double[] sizes = Numbers(ref rest);
        variable = Encoding.Latin1.GetString(Take(ref rest).Data.Span);
        if (sizes.Length != 2) return null;
        if (sizes.Any(size => size is not (>= 0 and <= int.MaxValue))) throw Damaged();
        (int rows, int columns) = ((int)sizes[0], (int)sizes[1]);
        if (kind == Structure) return rows == 1 && columns == 1 ? new MatValue(1, 1, [], Fields(rest, depth)) : null;

        (double[] rowOf, double[] starts) = kind == Sparse ? (Numbers(ref rest), Numbers(ref rest)) : ([], []);
        double[] real = Numbers(ref rest), imaginary = ((long)flags & 0x800) != 0 ? Numbers(ref rest) : new double[real.Length];
        if (kind == Sparse && (starts.Length != columns + 1L || starts[0] != 0)) throw Damaged();
        double count = kind == Sparse ? starts[^1] : (double)rows * columns;
        if (!(count <= Math.Min(real.Length, imaginary.Length)) || (kind == Sparse && count > rowOf.Length)) throw Damaged();
        var value = new MatValue(rows, columns, []);
        for (int k = 0, column = 0; k < count; k++)
        {
            while (kind == Sparse && !(starts[column + 1] > k)) column++;
            if (kind == Sparse && !(rowOf[k] >= 0 && rowOf[k] < rows)) throw Damaged();
            if (real[k] != 0 || imaginary[k] != 0) value.Entries.Add(kind == Sparse ? ((int)rowOf[k], column, real[k], imaginary[k]) : (k % rows, k / rows, real[k], imaginary[k]));
        }

        return value;
    }

    private Dictionary<string, MatValue> Fields(Memory<byte> rest, int depth)
    {
        if (depth == DeepestNesting) throw new InputException(name, null, $"structures are nested more than {DeepestNesting} deep");
        if (Numbers(ref rest) is not [>= 1 and <= 256 and double width]) throw Damaged();
        Dictionary<string, MatValue> fields = [];
        for (Memory<byte> names = Take(ref rest).Data; names.Length >= (int)width; names = names[(int)width..])
        {
            string field = Encoding.Latin1.GetString(names.Span[..(int)width]).Split('\0')[0];
            fields[field] = Value(Take(ref rest).Data, depth + 1, out _) ?? new MatValue(1, 1, [(0, 0, double.NaN, 0)]);
        }

        return fields;
    }
}
