using System.Globalization;
using System.Text;

namespace TreeIpm.Tool;

/// <summary>Text that some threads write and another takes, in whole lines.</summary>
internal sealed class LineBuffer : TextWriter
{
    private readonly StringBuilder text = new();

    public LineBuffer()
        : base(CultureInfo.InvariantCulture) => NewLine = "\n";

    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => Write(value.ToString());

    public override void Write(string? value)
    {
        lock (text) text.Append(value);
    }

    public override void WriteLine(string? value)
    {
        lock (text) text.Append(value).Append(NewLine);
    }

    /// <summary>Removes the lines so far.</summary>
    public string Take()
    {
        lock (text)
        {
            int length = text.Length;
            while (length > 0 && text[length - 1] != '\n') length--;
            string lines = text.ToString(0, length);
            text.Remove(0, length);
            return lines;
        }
    }
}
