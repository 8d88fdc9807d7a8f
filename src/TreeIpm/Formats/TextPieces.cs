using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace TreeIpm.Formats;

/// <summary>Decodes a file as it comes, as <see cref="InputFile.ReadText"/> decodes a whole one.</summary>
internal static class TextPieces
{
    private const int PieceBytes = 1 << 15;
    private const int LongestCharacter = 4;

    public static IEnumerable<string> Of(Stream stream, string name)
    {
        byte[] head = new byte[PieceBytes];
        int count = stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false);
        if (!head.AsSpan(0, count).StartsWith(Gzip.Mark)) return Decode(stream, head, count, long.MaxValue, name);
        (Stream content, int length) = Gzip.Open(Whole(stream, head, count, name).Span, name);
        count = Math.Min(length, head.Length);
        content.ReadExactly(head, 0, count);
        return Decode(content, head, count, length - count, name);
    }

    private static Memory<byte> Whole(Stream stream, byte[] head, int count, string name) =>
        (byte[])[.. head.AsSpan(0, count), .. InputFile.ReadAll(stream, InputFile.MostBytes, name).Span];

    /// <summary>
    /// A short file is decoded whole, and so is one in UTF-16 or UTF-32, which no program writes at length.
    /// </summary>
    private static IEnumerable<string> Decode(Stream stream, byte[] buffer, int count, long left, string name)
    {
        if (count < buffer.Length || buffer.AsSpan(0, LongestCharacter).Contains((byte)0))
        {
            Memory<byte> all = Whole(stream, buffer, count, name);
            yield return InputFile.Decode(all[..(count + (int)Math.Min(left, all.Length - count))], name);
            yield break;
        }

        InputFile.RefuseArchive(buffer, name);
        char[] characters = new char[buffer.Length];
        int from = 0;
        while (buffer.AsSpan(from).StartsWith(Encoding.UTF8.Preamble)) from += Encoding.UTF8.Preamble.Length;
        long total = count;
        for ((int line, bool isLast) = (1, false); ; from = 0)
        {
            // The last byte waits, since what it means may depend on the next.
            ReadOnlySpan<byte> bytes = buffer.AsSpan(from..count);
            if (bytes is [.., (byte)'\r'] ? !isLast : bytes is [.., InputFile.DosEndOfFile]) bytes = bytes[..^1];
            InputFile.RefuseBinary(bytes, name, line);
            (int used, int written) = ToCharacters(bytes, characters, isLast);
            string piece = InputFile.WithNewlines(new string(characters, 0, written));
            line += piece.AsSpan().Count('\n');
            yield return piece;
            if (isLast) yield break;

            buffer.AsSpan((from + used)..count).CopyTo(buffer);
            count -= from + used;
            int read = stream.Read(buffer, count, (int)Math.Min(left, buffer.Length - count));
            (count, left, total, isLast) = (count + read, left - read, total + read, read == 0);
            if (total > InputFile.MostBytes) throw InputFile.TooLarge(name, InputFile.MostBytes);
        }
    }

    /// <summary>A byte that is no part of a character in UTF-8 is one in Latin-1.</summary>
    private static (int Used, int Written) ToCharacters(ReadOnlySpan<byte> bytes, Span<char> characters, bool isLast)
    {
        for ((int used, int written) = (0, 0); ; characters[written++] = (char)bytes[used++])
        {
            OperationStatus status = Utf8.ToUtf16(
                bytes[used..],
                characters[written..],
                out int read,
                out int made,
                replaceInvalidSequences: false,
                isLast
            );
            (used, written) = (used + read, written + made);
            if (status != OperationStatus.InvalidData) return (used, written);
        }
    }
}
