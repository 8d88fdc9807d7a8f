using System.Text.Json;
using TreeIpm.Shared;

namespace TreeIpm.Robustness;

/// <summary>Reads a model in JSON. Every fault names its line, its subsystem or link, and its field.</summary>
internal sealed class ModelReader(string json, string name) : JsonInput(json, name)
{
    private const double MostGains = 1e8;

    private static readonly string[] ModelKeys = ["subsystems", "links", "$schema", "description"];
    private static readonly string[] SubsystemKeys = ["name", "A", "B", "C", "D", "uncertainty", "description"];
    private static readonly string[] BlockKeys = ["kind", "size", "bound"];
    private static readonly string[] LinkKeys = ["from", "output", "to", "input"];

    public static Network Read(string json, string name)
    {
        var reader = new ModelReader(json, name);
        return reader.Parse(reader.Model);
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
}
