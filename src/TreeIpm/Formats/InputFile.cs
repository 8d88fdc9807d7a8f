using System.Text;
using TreeIpm.Formats;

namespace TreeIpm;

/// <summary>
/// The one way in for files: plain or gzipped, in UTF-8, UTF-16, UTF-32 or a Latin code page, with any line end.
/// </summary>
public static class InputFile
{
    internal const int MostBytes = 1 << 30;

    // Numbers in text pack some 20 to 1. A sparse cost stored in full packs 1,000 to 1, and has 512 MiB at order 8,000.
    // Past both the ratio and that size, a file is taken for a bomb.
    private const int MostRatio = 200;
    private const int HarmlessBytes = 512 * Mebibyte;

    /// <summary>MATLAB source, with the tables that are made from it, takes about this much.</summary>
    private const double BytesPerSourceByte = 10;

    private const int Mebibyte = 1 << 20;
    private const int LeastBuffer = 4096;
    internal const byte DosEndOfFile = 0x1A;

    /// <summary>The text of a file, with "\n" for each line end.</summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">It is over 1 GiB, damaged, or not text.</exception>
    public static string ReadText(Stream stream, string name) => Decode(ReadBytes(stream, name), name);

    /// <summary>The same text in pieces, which are read as they are asked for.</summary>
    /// <inheritdoc cref="ReadText"/>
    public static IEnumerable<string> ReadPieces(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        return TextPieces.Of(stream, name);
    }

    /// <summary>
    /// The MATLAB source of a structure: a text file as it is, or a MAT-file as assignments to the fields.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <param name="structure">
    /// The structure's name. A MAT-file without it gives its only structure, or else all its variables, under this
    /// name.
    /// </param>
    /// <param name="memoryLimit">The bytes for reading and evaluating it, or null for the machine's memory.</param>
    /// <returns>
    /// The source, and whether it was made from a MAT-file, so that its line numbers mean nothing to the user.
    /// </returns>
    /// <exception cref="InputException">It is over 1 GiB, damaged, or neither text nor a level-5 MAT-file.</exception>
    /// <exception cref="MemoryLimitException">It would pass the limit.</exception>
    public static (string Source, bool IsConverted) ReadMatlab(
        Stream stream,
        string name,
        string structure,
        long? memoryLimit
    )
    {
        ArgumentNullException.ThrowIfNull(structure);
        using Budget.Scope scope = Limits.Enter(memoryLimit: memoryLimit);
        Memory<byte> bytes = ReadBytes(stream, name);
        if (!MatFile.Recognises(bytes.Span))
        {
            RequireMemory(BytesPerSourceByte * bytes.Length);
            return (Decode(bytes, name), false);
        }

        string source = new MatSource(name).Structure(MatFile.Read(bytes, name, $"'{structure}'"), structure);
        RequireMemory(BytesPerSourceByte * source.Length);
        return (source, true);
    }

    /// <summary>The content, unpacked if it is gzipped.</summary>
    internal static Memory<byte> ReadBytes(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(stream);
        ArgumentNullException.ThrowIfNull(name);
        Memory<byte> bytes = ReadAll(stream, MostBytes, name);
        if (!bytes.Span.StartsWith(Gzip.Mark)) return bytes;
        (Stream content, int length) = Gzip.Open(bytes.Span, name);
        using (content)
        {
            RequireMemory(2.0 * bytes.Length + length);
            byte[] unpacked = GC.AllocateUninitializedArray<byte>(length);
            content.ReadExactly(unpacked);
            return unpacked;
        }
    }

    /// <exception cref="MemoryLimitException">So many bytes would pass the limit.</exception>
    internal static void RequireMemory(double bytes)
    {
        try
        {
            Budget.Require(bytes);
        }
        catch (MemoryLimitException refusal)
        {
            throw new MemoryLimitException(refusal.NeededBytes, refusal.LimitBytes, " That is only to read it.");
        }
    }

    /// <summary>The most that packed data of this length may unpack to.</summary>
    internal static int MostUnpacked(long packed) => (int)Math.Clamp(MostRatio * packed, HarmlessBytes, MostBytes);

    internal static Memory<byte> ReadAll(Stream stream, int most, string name)
    {
        long expected = stream.CanSeek ? stream.Length - stream.Position : 0;
        if (expected > most) throw TooLarge(name, most);
        RequireMemory(expected);
        byte[] bytes = GC.AllocateUninitializedArray<byte>((int)Math.Max(expected + 1, LeastBuffer));
        int length = 0;
        while (stream.Read(bytes, length, bytes.Length - length) is > 0 and int read)
        {
            length += read;
            if (length > most) throw TooLarge(name, most);
            if (length == bytes.Length)
            {
                int longer = (int)Math.Min(2L * length, most + 1L);
                RequireMemory((double)length + longer);
                Array.Resize(ref bytes, longer);
            }
        }

        return bytes.AsMemory(0, length);
    }

    /// <summary>The text as bytes in which ASCII stands for itself, with no byte-order mark.</summary>
    internal static Memory<byte> ToText(Memory<byte> bytes, string name)
    {
        // By its byte-order mark, or else by where ASCII leaves zeros.
        Encoding? wide = bytes.Span switch
        {
            [0xFF, 0xFE, 0, 0, ..] or [not 0, 0, 0, 0, not 0, 0, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: false),
            [0xFF, 0xFE, ..] or [not 0, 0, _, 0, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] or [0, not 0, 0, _, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
        if (wide is not null) bytes = Encoding.UTF8.GetBytes(wide.GetString(bytes.Span));
        while (bytes.Span.StartsWith(Encoding.UTF8.Preamble))
        {
            bytes = bytes[Encoding.UTF8.Preamble.Length..];
        }

        if (bytes.Span is [.., DosEndOfFile]) bytes = bytes[..^1];
        RefuseArchive(bytes.Span, name);
        RefuseBinary(bytes.Span, name, firstLine: 1);
        return bytes;
    }

    internal static void RefuseArchive(ReadOnlySpan<byte> head, string name)
    {
        string? archive = head switch
        {
            [(byte)'P', (byte)'K', 3, 4, ..] => "zip",
            [(byte)'B', (byte)'Z', (byte)'h', ..] => "bzip2",
            [0xFD, (byte)'7', (byte)'z', ..] => "xz",
            _ => null,
        };
        if (archive is null) return;
        string cause = $"this is a {archive} archive. Unpack it first; only gzip is read directly";
        throw new InputException(name, null, cause);
    }

    internal static void RefuseBinary(ReadOnlySpan<byte> text, string name, int firstLine)
    {
        int zero = text.IndexOf((byte)0);
        if (zero < 0) return;
        int line = firstLine + text[..zero].Count((byte)'\n');
        throw new InputException(name, line, "the file holds binary data, not text");
    }

    internal static string Decode(Memory<byte> bytes, string name)
    {
        ReadOnlySpan<byte> text = ToText(bytes, name).Span;
        Encoding encoding = System.Text.Unicode.Utf8.IsValid(text) ? Encoding.UTF8 : Encoding.Latin1;
        return WithNewlines(encoding.GetString(text));
    }

    internal static string WithNewlines(string text) =>
        text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');

    internal static InputException TooLarge(string name, int most) =>
        new(name, null, $"the content passes {most / Mebibyte} MiB, which is the limit for this file");
}
