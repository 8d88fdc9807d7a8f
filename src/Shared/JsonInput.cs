using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace TreeIpm.Shared;

/// <summary>
/// Reads JSON as people and MATLAB write it, and names the line of every fault. Each package with a model in JSON
/// compiles this file.
/// </summary>
internal abstract class JsonInput(string json, string name)
{
    private const double LargestWhole = 1e9;
    private const int DeepestNesting = 16;

    private readonly byte[] text = Encoding.UTF8.GetBytes(json);
    private readonly bool isBlank = string.IsNullOrWhiteSpace(json);

    protected T Parse<T>(Func<JsonElement, T> read)
    {
        if (isBlank) throw new InputException(name, 1, "the file is empty");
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
            throw new InputException(
                name,
                (int?)exception.LineNumber + 1,
                "this is not valid JSON: " + exception.Message.Split(" LineNumber:")[0]
            );
        }
        catch (InvalidOperationException)
        {
            throw new InputException(name, null, "a string has an escape that is no Unicode character");
        }
    }

    protected static bool IsAbsent(JsonElement value) =>
        value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null
        || (value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == 0);

    // MATLAB writes a list of one as the item alone.
    protected static JsonElement[] Items(JsonElement value)
    {
        if (IsAbsent(value)) return [];
        return value.ValueKind == JsonValueKind.Array ? [.. value.EnumerateArray()] : [value];
    }

    private static int IndexOf(JsonProperty property, string[] keys)
    {
        ReadOnlySpan<byte> raw = JsonMarshal.GetRawUtf8PropertyName(property);
        for (int k = 0; k < keys.Length; k++)
        {
            if (Ascii.Equals(raw, keys[k])) return k;
        }

        return Loosely(property.Name.Trim(), keys);

        static int Loosely(string key, string[] keys) =>
            Array.FindIndex(keys, known => known.Equals(key, StringComparison.OrdinalIgnoreCase));
    }

    protected InputException Fault(JsonElement where, string cause)
    {
        text.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(where), out int offset);
        return new InputException(name, text.AsSpan(0, offset).Count((byte)'\n') + 1, cause);
    }

    /// <summary>An object's values in the order of the keys, which are matched in any letter case.</summary>
    protected JsonElement[] Fields(JsonElement item, string[] keys, string owner)
    {
        if (item.ValueKind != JsonValueKind.Object) throw Fault(item, $"{owner} must be an object");
        var fields = new JsonElement[keys.Length];
        foreach (JsonProperty property in item.EnumerateObject())
        {
            int k = IndexOf(property, keys);
            if (k < 0)
            {
                throw Fault(
                    property.Value,
                    $"{owner}: the key '{property.Name.Trim()}' is unknown. The keys are {string.Join(", ", keys)}"
                );
            }

            fields[k] =
                fields[k].ValueKind == JsonValueKind.Undefined
                    ? property.Value
                    : throw Fault(property.Value, $"{owner}: the key '{property.Name.Trim()}' is given twice");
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
