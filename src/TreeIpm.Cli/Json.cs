using System.Globalization;
using System.Text;

namespace TreeIpm.Cli;

/// <summary>
/// Writes one JSON object. A number that is not finite is null. Loading System.Text.Json for this would add a tenth to
/// the time of a small solve.
/// </summary>
internal sealed class Json
{
    private readonly StringBuilder text = new("{", 128);

    public Json Add(string key, double? value) => Raw(key, Number(value));

    public Json Add(string key, string? value) => Raw(key, value is null ? "null" : Quote(value));

    public Json Add(string key, bool value) => Raw(key, value ? "true" : "false");

    public Json Add(string key, Json? value) => Raw(key, value?.ToString() ?? "null");

    public Json Add(string key, IEnumerable<Json>? values) => List(key, values?.Select(value => value.ToString()));

    public Json Add(string key, IEnumerable<string> values) => List(key, values.Select(Quote));

    public Json Add(string key, IEnumerable<double>? values)
    {
        List<string> items = [];
        foreach (double value in values ?? []) items.Add(Number(value));
        return List(key, values is null ? null : items);
    }

    public Json Add(string key, IEnumerable<IEnumerable<double>>? rows) =>
        List(key, rows?.Select(row => $"[{string.Join(", ", row.Select(value => Number(value)))}]"));

    public override string ToString()
    {
        string whole = text.Append('}').ToString();
        text.Length--;
        return whole;
    }

    private static string Number(double? value) =>
        value is { } number && double.IsFinite(number) ? (number + 0.0).ToString(CultureInfo.InvariantCulture) : "null";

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

    private Json List(string key, IEnumerable<string>? items)
    {
        Raw(key, items is null ? "null" : "[");
        if (items is not null) text.AppendJoin(", ", items).Append(']');
        return this;
    }

    private Json Raw(string key, string value)
    {
        text.Append(text.Length > 1 ? ", " : "").Append(Quote(key)).Append(": ").Append(value);
        return this;
    }
}
