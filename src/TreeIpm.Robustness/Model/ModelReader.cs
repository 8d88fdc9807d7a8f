using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;

namespace TreeIpm.Robustness;

/// <summary>Reads a model in JSON. Every fault names its line, its subsystem or link, and its field.</summary>
internal sealed class ModelReader(byte[] text, string name)
{
    private const double LargestWhole = 1e9;
    private const double MostGains = 1e8;

    private const int DeepestNesting = 16;
    private static readonly string[] ModelKeys = ["subsystems", "links", "$schema", "description"];
    private static readonly string[] SubsystemKeys = ["name", "A", "B", "C", "D", "uncertainty", "description"];
    private static readonly string[] BlockKeys = ["kind", "size", "bound"];
    private static readonly string[] LinkKeys = ["from", "output", "to", "input"];

    public static Network Read(string json, string name)
    {
        byte[] text = Encoding.UTF8.GetBytes(json);
        if (string.IsNullOrWhiteSpace(json)) throw new InputException(name, 1, "the file is empty");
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
            return new ModelReader(text, name).Model(document.RootElement);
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

    private static bool IsAbsent(JsonElement value) =>
        value.ValueKind is JsonValueKind.Undefined or JsonValueKind.Null
        || (value.ValueKind == JsonValueKind.Array && value.GetArrayLength() == 0);

    // MATLAB writes a list of one as the item alone.
    private static JsonElement[] Items(JsonElement value)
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

    private InputException Fault(JsonElement where, string cause)
    {
        text.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(where), out int offset);
        return new InputException(name, text.AsSpan(0, offset).Count((byte)'\n') + 1, cause);
    }

    private Network Model(JsonElement root)
    {
        JsonElement[] fields = Fields(root, ModelKeys, "the model");
        JsonElement[] subsystems = Items(fields[0]);
        JsonElement[] links = Items(fields[1]);
        return new Network([.. subsystems.Select(Subsystem)], [.. links.Select(Link)], (isLink, index, cause) =>
            Fault(index < 0 ? root : (isLink ? links : subsystems)[index], cause)
        );
    }

    /// <summary>An object's values in the order of the keys, which are matched in any letter case.</summary>
    private JsonElement[] Fields(JsonElement item, string[] keys, string owner)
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

    private string Text(JsonElement item, JsonElement value, string owner, string field) =>
        value.ValueKind switch
        {
            JsonValueKind.String => value.GetString()!,
            JsonValueKind.Number => value.GetRawText(),
            _ => throw Fault(item, $"{owner}: '{field}' must be given, as a string"),
        };

    private double Number(JsonElement item, JsonElement value, string owner, string field) =>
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

    private int Whole(JsonElement item, JsonElement value, string owner, string field, int least) =>
        Number(item, value, owner, field) is double number
        && number >= least
        && number <= LargestWhole
        && number == Math.Floor(number)
            ? (int)number
            : throw Fault(value, $"{owner}: '{field}' must be a whole number, at least {least}");

    private Link Link(JsonElement item, int index)
    {
        string owner = $"link {index}";
        JsonElement[] fields = Fields(item, LinkKeys, owner);
        return new Link(
            Text(item, fields[0], owner, "from"),
            Whole(item, fields[1], owner, "output", 0),
            Text(item, fields[2], owner, "to"),
            Whole(item, fields[3], owner, "input", 0)
        );
    }

    private Subsystem Subsystem(JsonElement item, int index)
    {
        JsonElement named =
            item.ValueKind == JsonValueKind.Object
                ? item.EnumerateObject()
                    .FirstOrDefault(key => key.Name.Equals("name", StringComparison.OrdinalIgnoreCase))
                    .Value
                : default;
        string owner =
            named.ValueKind == JsonValueKind.String ? $"subsystem '{named.GetString()}'" : $"subsystem {index}";
        JsonElement[] fields = Fields(item, SubsystemKeys, owner);
        string title = Text(item, fields[0], owner, "name");
        Uncertainty[] blocks = [.. Items(fields[5]).Select(block => Block(block, $"{owner}, uncertainty"))];
        int given = fields[1..4].Count(field => !IsAbsent(field));
        if (given is 1 or 2 || (given == 0 && IsAbsent(fields[4])))
        {
            throw Fault(
                item,
                $"{owner}: '{SubsystemKeys[Array.FindIndex(fields, 1, IsAbsent)]}' is missing. Give A, B and C, "
                    + "or D alone"
            );
        }

        try
        {
            if (given == 0) return Robustness.Subsystem.Static(title, Matrix(fields[4], owner, "D", null), blocks);
            double[,] a = Matrix(fields[1], owner, "A", true);
            double[,] b = Matrix(fields[2], owner, "B", a.Length == 1);
            double[,] c = Matrix(fields[3], owner, "C", a.Length > 1);
            if ((double)c.GetLength(0) * b.GetLength(1) > MostGains)
            {
                throw Fault(item, $"{owner}: its outputs times its inputs pass the limit of 1e8");
            }

            return new Subsystem(
                title,
                a,
                b,
                c,
                IsAbsent(fields[4]) ? null : Matrix(fields[4], owner, "D", c.GetLength(0) == 1),
                blocks
            );
        }
        catch (ArgumentException exception)
        {
            throw Fault(item, exception.Message);
        }
    }

    private Uncertainty Block(JsonElement item, string owner)
    {
        JsonElement[] fields = Fields(item, BlockKeys, owner);
        UncertaintyKind kind = Text(item, fields[0], owner, "kind").Trim().ToUpperInvariant() switch
        {
            "REAL" => UncertaintyKind.Real,
            "COMPLEX" => UncertaintyKind.Complex,
            "FULL" => UncertaintyKind.Full,
            _ => throw Fault(fields[0], $"{owner}: 'kind' must be real, complex or full, not {fields[0].GetRawText()}"),
        };
        double bound = Number(item, fields[2], owner, "bound");
        return bound is >= 0 and < TreeIpm.Robustness.Subsystem.LargestNumber
            ? new Uncertainty(kind, Whole(item, fields[1], owner, "size", 1), bound)
            : throw Fault(fields[2], $"{owner}: 'bound' must be from 0 to 1e100");
    }

    /// <summary>
    /// A list of rows. MATLAB writes a single row or column as a flat list, and the other matrices tell which it is.
    /// </summary>
    private double[,] Matrix(JsonElement value, string owner, string field, bool? flatIsRow)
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
