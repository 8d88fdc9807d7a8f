using System.Numerics;
using System.Text;

namespace TreeIpm.Formats;

/// <summary>Writes sparse column vectors to a level-5 MAT-file.</summary>
internal static class MatWriter
{
    public static void Write(Stream stream, params (string Name, int Length, SortedDictionary<int, Complex> Entries)[] vectors)
    {
        using var writer = new BinaryWriter(stream, Encoding.ASCII, leaveOpen: true);
        writer.Write(Encoding.ASCII.GetBytes("MATLAB 5.0 MAT-file, written by TreeIpm".PadRight(116)));
        writer.Write([0, 0, 0, 0, 0, 0, 0, 0, 0, 1, (byte)'I', (byte)'M']);
        foreach ((string name, int length, SortedDictionary<int, Complex> entries) in vectors)
        {
            bool complex = entries.Values.Any(value => value.Imaginary != 0);
            using var body = new BinaryWriter(new MemoryStream());
            Element(body, 6, [.. BitConverter.GetBytes(5 | (complex ? 0x800 : 0)), .. BitConverter.GetBytes(Math.Max(1, entries.Count))]);
            Element(body, 5, [.. BitConverter.GetBytes(length), .. BitConverter.GetBytes(1)]);
            Element(body, 1, Encoding.ASCII.GetBytes(name));
            Element(body, 5, [.. entries.Keys.SelectMany(BitConverter.GetBytes)]);
            Element(body, 5, [.. BitConverter.GetBytes(0), .. BitConverter.GetBytes(entries.Count)]);
            Element(body, 9, [.. entries.Values.SelectMany(value => BitConverter.GetBytes(value.Real))]);
            if (complex) Element(body, 9, [.. entries.Values.SelectMany(value => BitConverter.GetBytes(value.Imaginary))]);
            Element(writer, 14, ((MemoryStream)body.BaseStream).ToArray());
        }
    }

    private static void Element(BinaryWriter writer, int type, byte[] data)
    {
        writer.Write(type);
        writer.Write(data.Length);
        writer.Write(data);
        writer.Write(new byte[-data.Length & 7]);
    }
}
