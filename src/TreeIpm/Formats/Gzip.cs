using System.IO.Compression;

namespace TreeIpm.Formats;

/// <summary>Unpacks gzip data, and finds out if it is damaged, cut short, or a bomb.</summary>
internal static class Gzip
{
    private const int BufferLength = 1 << 16;

    public static ReadOnlySpan<byte> Mark => [0x1F, 0x8B];

    private static ReadOnlySpan<byte> EndMark => "\0end of input\0"u8;

    /// <summary>The content as a stream, which goes on past the length that is returned.</summary>
    /// <exception cref="InputException">The data will not do.</exception>
    public static (Stream Content, int Length) Open(ReadOnlySpan<byte> packed, string name)
    {
        // GZipStream takes a file that is cut short for a whole one. A member appended to it comes out only if it was
        // whole.
        var source = new MemoryStream();
        source.Write(packed);
        using (var tail = new GZipStream(source, CompressionLevel.NoCompression, leaveOpen: true))
        {
            tail.Write(EndMark);
        }

        source.Position = 0;
        int length = Measure(source, InputFile.MostUnpacked(packed.Length), name);
        source.Position = 0;
        return (new GZipStream(source, CompressionMode.Decompress), length);
    }

    /// <summary>Decompresses once without storing, to find the length before any memory is taken.</summary>
    private static int Measure(Stream source, int most, string name)
    {
        using var unpacker = new GZipStream(source, CompressionMode.Decompress, leaveOpen: true);
        byte[] buffer = new byte[EndMark.Length + BufferLength];
        int length = 0;
        try
        {
            while (unpacker.Read(buffer, EndMark.Length, BufferLength) is > 0 and int read)
            {
                if ((length += read) > most) throw InputFile.TooLarge(name, most);
                buffer.AsSpan(read, EndMark.Length).CopyTo(buffer);
            }

            return buffer.AsSpan().StartsWith(EndMark) ? length - EndMark.Length : throw new InvalidDataException();
        }
        catch (InvalidDataException)
        {
            throw new InputException(name, null, "the gzip data is damaged or cut short");
        }
    }
}
