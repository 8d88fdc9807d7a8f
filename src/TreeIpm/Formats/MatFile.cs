using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using static TreeIpm.Formats.MatCodes;

namespace TreeIpm.Formats;

/// <summary>
/// Reads the matrices, text, cells and structures of a level-5 MAT-file. MathNet's reader has only the first.
/// </summary>
internal sealed class MatFile
{
    private const int DeepestNesting = 8;
    private const int LongestFieldName = 256;
    private const byte Hdf5Mark = 0x89;

    /// <summary>The tag of a small element has its length in the upper half, and its type in the lower.</summary>
    private const int HalfWordBits = 16;

    private readonly string name;
    private readonly bool bigEndian;
    private int unpackBudget;

    private MatFile(string name, bool bigEndian, int length)
    {
        this.name = name;
        this.bigEndian = bigEndian;
        unpackBudget = InputFile.MostUnpacked(length);
    }

    public static bool Recognises(ReadOnlySpan<byte> bytes) =>
        bytes.StartsWith("MATLAB "u8)
        || bytes.StartsWith((ReadOnlySpan<byte>)[Hdf5Mark, (byte)'H', (byte)'D', (byte)'F'])
        || (
            bytes.Length >= HeaderLength
            && bytes[VersionAt..HeaderLength] is [0, 1, (byte)'I', (byte)'M'] or [1, 0, (byte)'M', (byte)'I']
        );

    /// <param name="bytes">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <param name="wanted">The variables to name in the advice on how to save it.</param>
    public static Dictionary<string, MatValue> Read(
        Memory<byte> bytes,
        string name,
        string wanted = "'A', 'b', 'c', 'K'"
    )
    {
        string advice = $"Save it again with save('name.mat', {wanted}, '-v7')";
        if (bytes.Span.StartsWith("MATLAB 7.3"u8) || bytes.Span is [Hdf5Mark, ..])
        {
            throw new InputException(name, null, $"this is a version 7.3 (HDF5) MAT-file. {advice}");
        }

        if (
            bytes.Length < HeaderLength
            || bytes.Span[ByteOrderAt..HeaderLength] is not ([(byte)'I', (byte)'M'] or [(byte)'M', (byte)'I'])
        )
        {
            throw new InputException(name, null, $"this is not a level-5 MAT-file. {advice}");
        }

        var file = new MatFile(name, bytes.Span[ByteOrderAt] == 'M', bytes.Length);
        Dictionary<string, MatValue> values = [];
        for (Memory<byte> rest = bytes[HeaderLength..]; !rest.IsEmpty;)
        {
            (MatType type, Memory<byte> data) = file.Take(ref rest);
            if (type == MatType.Compressed)
            {
                Memory<byte> unpacked = file.Unpack(data);
                (type, data) = file.Take(ref unpacked);
            }

            if (type == MatType.Matrix && file.Value(data, 0, out string variable) is { } value)
            {
                values[variable] = value;
            }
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

    private uint Word(ReadOnlySpan<byte> bytes) =>
        bigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>
    /// Takes one element. A small one shares its eight bytes with its tag, and all but compressed ones are padded to
    /// eight.
    /// </summary>
    private (MatType Type, Memory<byte> Data) Take(ref Memory<byte> rest)
    {
        if (rest.Length < TagLength) throw Damaged();
        uint tag = Word(rest.Span);
        bool isSmall = tag > ushort.MaxValue;
        var type = (MatType)(ushort)tag;
        long length = isSmall ? tag >> HalfWordBits : Word(rest.Span[sizeof(uint)..]);
        int start = isSmall ? sizeof(uint) : TagLength;
        long end = start + length;
        if (end > (isSmall ? TagLength : rest.Length)) throw Damaged();
        Memory<byte> data = rest.Slice(start, (int)length);
        rest = rest[(int)Math.Min(rest.Length, type == MatType.Compressed ? end : Padded(end))..];
        return (type, data);
    }

    private double[] Numbers(ref Memory<byte> rest)
    {
        (MatType type, Memory<byte> data) = Take(ref rest);
        return Numbers(type, data);
    }

    private double[] Numbers(MatType type, Memory<byte> data)
    {
        int width = type switch
        {
            MatType.Int8 or MatType.UInt8 => sizeof(byte),
            MatType.Int16 or MatType.UInt16 or MatType.Utf16 => sizeof(short),
            MatType.Int32 or MatType.UInt32 or MatType.Single => sizeof(int),
            MatType.Double or MatType.Int64 or MatType.UInt64 => sizeof(long),
            _ => throw Damaged(),
        };
        if (data.Length / width > InputFile.MostBytes / sizeof(double)) throw Damaged();
        double[] numbers = new double[data.Length / width];
        Span<byte> item = stackalloc byte[sizeof(long)];
        for (int k = 0; k < numbers.Length; k++)
        {
            item.Clear();
            data.Span.Slice(k * width, width).CopyTo(item);
            if (bigEndian) item[..width].Reverse();
            long bits = BinaryPrimitives.ReadInt64LittleEndian(item);
            numbers[k] = type switch
            {
                MatType.Int8 => (sbyte)bits,
                MatType.Int16 => (short)bits,
                MatType.Int32 => (int)bits,
                MatType.Single => BitConverter.Int32BitsToSingle((int)bits),
                MatType.Double => BitConverter.Int64BitsToDouble(bits),
                _ => (double)bits,
            };
        }

        return numbers;
    }

    /// <summary>The value of a matrix element, or null for a class that is not read.</summary>
    private MatValue? Value(Memory<byte> rest, int depth, out string variable)
    {
        variable = "";
        if (rest.IsEmpty) return new MatValue(0, 0, []);
        if (Numbers(ref rest) is not [double word, ..]) throw Damaged();
        int flags = (int)((long)word & ushort.MaxValue);
        int kind = flags & byte.MaxValue;
        if (kind is not (Cell or Structure or (>= Character and <= LastNumeric))) return null;
        double[] sizes = Numbers(ref rest);
        variable = Encoding.Latin1.GetString(Take(ref rest).Data.Span);
        if (sizes.Any(size => size is not (>= 0 and <= int.MaxValue))) throw Damaged();
        if (sizes.Length != 2) return sizes.Contains(0) ? new MatValue(0, 0, []) : null;

        var shape = new MatValue((int)sizes[0], (int)sizes[1], []);
        if (sizes.Contains(0)) return shape;
        return kind switch
        {
            Structure => sizes is [1, 1] ? shape with { Fields = Fields(rest, depth) } : null,
            Cell => depth < DeepestNesting ? shape with { Cells = Cells(rest, shape, depth) } : null,
            Character => TextRows(rest, shape) is { } text ? shape with { Text = text } : null,
            Sparse => FillSparse(shape, rest, flags),
            _ => FillDense(shape, rest, flags),
        };
    }

    private MatValue FillDense(MatValue value, Memory<byte> rest, int flags)
    {
        double[] real = Numbers(ref rest);
        double[]? imaginary = (flags & IsComplex) != 0 ? Numbers(ref rest) : null;
        long count = (long)value.Rows * value.Columns;
        if (count > real.Length || count > imaginary?.Length) throw Damaged();
        for (int k = 0; k < count; k++)
        {
            double other = imaginary?[k] ?? 0;
            if (real[k] != 0 || other != 0)
            {
                value.Entries.Add((k % value.Rows, k / value.Rows, real[k], other));
            }
        }

        return value;
    }

    private MatValue FillSparse(MatValue value, Memory<byte> rest, int flags)
    {
        double[] rows = Numbers(ref rest);
        double[] starts = Numbers(ref rest);
        if (starts.Length != value.Columns + 1L || starts[0] != 0) throw Damaged();
        double count = starts[^1];

        // MATLAB tags a logical matrix's values as doubles, and stores them as bytes.
        (MatType type, Memory<byte> data) = Take(ref rest);
        bool bytes = (flags & IsLogical) != 0 && type == MatType.Double && data.Length < sizeof(double) * count;
        double[] real = Numbers(bytes ? MatType.UInt8 : type, data);
        double[]? imaginary = (flags & IsComplex) != 0 ? Numbers(ref rest) : null;
        if (!(count <= Math.Min(real.Length, rows.Length)) || count > imaginary?.Length) throw Damaged();
        for (int k = 0, column = 0; k < count; k++)
        {
            while (!(starts[column + 1] > k)) column++;
            if (!(rows[k] >= 0 && rows[k] < value.Rows)) throw Damaged();
            double other = imaginary?[k] ?? 0;
            if (real[k] != 0 || other != 0)
            {
                value.Entries.Add(((int)rows[k], column, real[k], other));
            }
        }

        return value;
    }

    private string[]? TextRows(Memory<byte> rest, MatValue shape)
    {
        if (rest.IsEmpty) return null;
        (MatType type, Memory<byte> data) = Take(ref rest);
        if (type is not (MatType.Int8 or MatType.UInt8 or MatType.UInt16 or MatType.Utf8 or MatType.Utf16)) return null;
        string all =
            type == MatType.Utf8
                ? Encoding.UTF8.GetString(data.Span)
                : string.Concat(Numbers(type, data).Select(code => (char)code));
        if (shape.Rows == 1) return [all];
        if (all.Length != (long)shape.Rows * shape.Columns) return null;
        return [.. Enumerable.Range(0, shape.Rows).Select(Row)];

        string Row(int i) => string.Concat(Enumerable.Range(0, shape.Columns).Select(j => all[i + j * shape.Rows]));
    }

    private List<MatValue> Cells(Memory<byte> rest, MatValue shape, int depth)
    {
        List<MatValue> cells = [];
        while (cells.Count < (long)shape.Rows * shape.Columns)
        {
            cells.Add(Value(Take(ref rest).Data, depth + 1, out _) ?? MatValue.Unknown);
        }

        return cells;
    }

    private Dictionary<string, MatValue> Fields(Memory<byte> rest, int depth)
    {
        if (depth == DeepestNesting)
        {
            throw new InputException(name, null, $"structures are nested more than {DeepestNesting} deep");
        }

        if (Numbers(ref rest) is not [>= 1 and <= LongestFieldName and double width]) throw Damaged();
        Dictionary<string, MatValue> fields = [];
        for (Memory<byte> names = Take(ref rest).Data; names.Length >= (int)width; names = names[(int)width..])
        {
            string field = Encoding.Latin1.GetString(names.Span[..(int)width]).Split('\0')[0];
            fields[field] = Value(Take(ref rest).Data, depth + 1, out _) ?? MatValue.Unknown;
        }

        return fields;
    }
}
