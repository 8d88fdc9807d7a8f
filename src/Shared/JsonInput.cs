using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace TreeIpm.Shared;

/// <summary>
/// Reads JSON as people and MATLAB write it, and names the line of every fault. Each package with a model in JSON
/// compiles this file.
/// </summary>
/// <param name="text">The JSON, in UTF-8.</param>
/// <param name="name">The file's name.</param>
/// <param name="firstLine">The line of the file on which the text starts.</param>
internal abstract class JsonInput(byte[] text, string name, int firstLine = 1)
{
    public const int DeepestNesting = 16;
    public const string Empty = "the file is empty";
    public const string BadEscape = "a string has an escape that is no Unicode character";

    private const double LargestWhole = 1e9;

    protected JsonInput(string json, string name)
        : this(string.IsNullOrWhiteSpace(json) ? [] : Encoding.UTF8.GetBytes(json), name) { }

    public static InputException NotJson(JsonException exception, string name)
    {
        string cause = exception.Message.Split(" LineNumber:")[0];
        return new(name, (int?)exception.LineNumber + 1, $"this is not valid JSON: {cause}");
    }

    public static int IndexOf(string key, string[] keys) =>
        Array.FindIndex(keys, known => known.Equals(key.Trim(), StringComparison.OrdinalIgnoreCase));

    public static string Unknown(string owner, string key, string[] keys) =>
        $"{owner}: the key '{key.Trim()}' is unknown. The keys are {string.Join(", ", keys)}";

    public static string Repeated(string owner, string key) => $"{owner}: the key '{key.Trim()}' is given twice";

    protected T Parse<T>(Func<JsonElement, T> read)
    {
        if (text.Length == 0) throw new InputException(name, 1, Empty);
        try
        {
            using var document = JsonDocument.Parse(
                text.AsMemory(),
                new JsonDocumentOptions
                {
                    AllowTrailingCommas = true,
                    CommentHandling = JsonCommentHandling.Skip,
                    MaxDepth = DeepestNesting,
                }
            );
            return read(document.RootElement);
        }
        catch (JsonException exception)
        {
            throw NotJson(exception, name);
        }
        catch (InvalidOperationException)
        {
            throw new InputException(name, null, BadEscape);
        }
    }

    protected static bool IsAbsent(JsonElement value) =>
        value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null
        || (value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == 0);

    // MATLAB writes a list of one as the item alone.
    protected static JsonElement[] Items(JsonElement value)
    {
        if (IsAbsent(value)) return [];
        if (value.ValueKind != JsonValueKind.Array) return [value];
        var items = new JsonElement[value.GetArrayLength()];
        int count = 0;
        foreach (JsonElement item in value.EnumerateArray()) items[count++] = item;
        return items;
    }

    private static int IndexOf(JsonProperty property, string[] keys)
    {
        ReadOnlySpan<byte> raw = JsonMarshal.GetRawUtf8PropertyName(property);
        for (int k = 0; k < keys.Length; k++)
        {
            if (Ascii.Equals(raw, keys[k])) return k;
        }

        return IndexOf(property.Name, keys);
    }

    protected InputException Fault(JsonElement where, string cause) =>
        new(name, firstLine + text.AsSpan(0, OffsetOf(where)).Count((byte)'\n'), cause);

    /// <summary>The lines on which some values start, which come in order.</summary>
    protected int[] Lines(JsonElement[] values)
    {
        int[] lines = new int[values.Length];
        for (int k = 0, from = 0, line = firstLine; k < lines.Length; k++)
        {
            int to = OffsetOf(values[k]);
            lines[k] = line += text.AsSpan(from..to).Count((byte)'\n');
            from = to;
        }

        return lines;
    }

    private int OffsetOf(JsonElement value)
    {
        text.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(value), out int offset);
        return offset;
    }

    /// <summary>An object's values in the order of the keys, which are matched in any letter case.</summary>
    protected JsonElement[] Fields(JsonElement item, string[] keys, string owner)
    {
        if (item.ValueKind != JsonValueKind.Object) throw Fault(item, $"{owner} must be an object");
        var fields = new JsonElement[keys.Length];
        foreach (JsonProperty property in item.EnumerateObject())
        {
            int k = IndexOf(property, keys);
            if (k < 0) throw Fault(property.Value, Unknown(owner, property.Name, keys));
            fields[k] =
                fields[k].ValueKind == JsonValueKind.Undefined
                    ? property.Value
                    : throw Fault(property.Value, Repeated(owner, property.Name));
        }

        return fields;
    }

    protected string Text(JsonElement item, JsonElement value, string owner, string field) =>
        value.ValueKind switch
        {
            JsonValueKind.String => value.GetString()!,
            JsonValueKind.Number => value.GetRawText(),
            _ => throw Fault(item, $"{owner}: '{field}' must be given, as a string"),
        };

    protected double Number(JsonElement item, JsonElement value, string owner, string field) =>
        value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) && double.IsFinite(number)
            ? number
            : throw Fault(
                value.ValueKind == JsonValueKind.Undefined ? item : value,
                $"{owner}: '{field}' "
                    + (
                        value.ValueKind == JsonValueKind.Undefined
                            ? "is missing"
                            : "must hold finite numbers, without quotes"
                    )
            );

    protected int Whole(JsonElement item, JsonElement value, string owner, string field, int least) =>
        Number(item, value, owner, field) is double number
        && number >= least
        && number <= LargestWhole
        && number == Math.Floor(number)
            ? (int)number
            : throw Fault(value, $"{owner}: '{field}' must be a whole number, at least {least}");

    /// <summary>
    /// A list of rows. MATLAB writes a single row or column as a flat list, and the other matrices tell which it is.
    /// </summary>
    protected double[,] Matrix(JsonElement value, string owner, string field, bool? flatIsRow)
    {
        JsonElement[] items = Items(value);
        bool flat = items[0].ValueKind != JsonValueKind.Array;
        if (flat && items.Length > 1 && flatIsRow is null)
        {
            throw Fault(value, $"{owner}: '{field}' must be a list of rows");
        }

        JsonElement[][] rows = flat && flatIsRow == true ? [items] : Array.ConvertAll(items, Items);
        if (Array.FindIndex(rows, row => row.Length != rows[0].Length) is >= 0 and int ragged)
        {
            throw Fault(
                items[ragged],
                $"{owner}: '{field}' has {rows[ragged].Length} numbers in row {ragged}, but {rows[0].Length} in row 0"
            );
        }

        double[,] matrix = new double[rows.Length, rows[0].Length];
        for (int i = 0; i < rows.Length; i++)
        {
            for (int j = 0; j < rows[i].Length; j++)
            {
                matrix[i, j] = Number(value, rows[i][j], owner, field);
            }
        }

        return matrix;
    }
}
