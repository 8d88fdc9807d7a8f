using System.Globalization;
using System.Text;

namespace TreeIpm.Tool;

/// <summary>
/// Writes one JSON object. A number that is not finite is null. Loading System.Text.Json for this would add a tenth to
/// the time of a small solve.
/// </summary>
internal sealed class Json
{
    private const int ItemsInPiece = 1024;

    private readonly StringBuilder text = new("{", 128);

    /// <summary>The lists that are made only as they are written, and their places in the text.</summary>
    private List<(int At, IEnumerable<string> Pieces)>? streamed;

    public Json Add(string key, double? value)
    {
        Raw(key, "").Append(value);
        return this;
    }

    public Json Add(string key, string? value) => Raw(key, value is null ? "null" : Quote(value));

    public Json Add(string key, bool value) => Raw(key, value ? "true" : "false");

    public Json Add(string key, Json? value)
    {
        if (value is null) return Raw(key, "null");
        Raw(key, "");
        foreach ((int at, IEnumerable<string> pieces) in value.streamed ?? [])
        {
            (streamed ??= []).Add((text.Length + at, pieces));
        }

        text.Append(value.text).Append('}');
        return this;
    }

    /// <summary>
    /// Adds a list that may be too long to hold. Its items are made as it is written, and have no such lists.
    /// </summary>
    public Json AddStreamed<T>(string key, IEnumerable<T> values, Func<T, Json> toJson, int threads)
    {
        Raw(key, "[]");
        (streamed ??= []).Add((text.Length - 1, Pipeline.Map(values.Chunk(ItemsInPiece), threads, Piece)));
        return this;

        string Piece(T[] items) => string.Join(", ", items.Select(toJson));
    }

    public Json Add(string key, IEnumerable<Json>? values) => List(key, values?.Select(value => value.ToString()));

    public Json Add(string key, IEnumerable<string> values) => List(key, values.Select(Quote));

    public Json Add(string key, IEnumerable<double>? values)
    {
        if (values is null) return Raw(key, "null");
        Raw(key, "").AppendList(values, value => Append(value));
        return this;
    }

    public Json Add(string key, IEnumerable<IEnumerable<double>>? rows)
    {
        if (rows is null) return Raw(key, "null");
        Raw(key, "").AppendList(rows, row => AppendList(row, value => Append(value)));
        return this;
    }

    public override string ToString()
    {
        if (streamed is null) return $"{text}}}";
        using var writer = new StringWriter();
        Write(writer);
        return writer.ToString();
    }

    public void Write(TextWriter writer)
    {
        int written = 0;
        foreach ((int at, IEnumerable<string> pieces) in streamed ?? [])
        {
            writer.Write(text.ToString(written, at - written));
            written = at;
            foreach ((int k, string piece) in pieces.Index()) writer.Write(k > 0 ? $", {piece}" : piece);
        }

        writer.Write($"{text.ToString(written, text.Length - written)}}}");
    }

    private static bool IsPlain(string value)
    {
        foreach (char c in value)
        {
            if (c is < ' ' or > '~' or '"' or '\\') return false;
        }

        return true;
    }

    private static string Quote(string value)
    {
        if (IsPlain(value)) return "\"" + value + "\"";
        var quoted = new StringBuilder("\"");
        foreach (char c in value)
        {
            if (c is < ' ' or > '~')
            {
                quoted.Append("\\u").Append(((int)c).ToString("x4", CultureInfo.InvariantCulture));
            }
            else
            {
                quoted.Append(c is '"' or '\\' ? "\\" : "").Append(c);
            }
        }

        return quoted.Append('"').ToString();
    }

    private void Append(double? value)
    {
        if (value is not { } number || !double.IsFinite(number)) text.Append("null");
        else text.Append(CultureInfo.InvariantCulture, $"{number + 0.0}");
    }

    private void AppendList<T>(IEnumerable<T> items, Action<T> append)
    {
        text.Append('[');
        string comma = "";
        foreach (T item in items)
        {
            text.Append(comma);
            append(item);
            comma = ", ";
        }

        text.Append(']');
    }

    private Json List(string key, IEnumerable<string>? items)
    {
        Raw(key, items is null ? "null" : "[");
        if (items is not null) text.AppendJoin(", ", items).Append(']');
        return this;
    }

    private Json Raw(string key, string value)
    {
        if (text.Length > 1) text.Append(", ");
        if (IsPlain(key)) text.Append('"').Append(key).Append('"');
        else text.Append(Quote(key));
        text.Append(": ").Append(value);
        return this;
    }
}
