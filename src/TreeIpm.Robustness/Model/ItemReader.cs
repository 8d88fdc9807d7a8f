using System.Text.Json;

namespace TreeIpm.Robustness;

/// <summary>One of a model's inputs or outputs, as it is written.</summary>
internal readonly record struct NamedPort(Label Label, string Subsystem, int Number);

/// <summary>Reads a run of a model's items. Every fault names its line, its item and its field.</summary>
internal sealed class ItemReader(ItemRun run, string name) : JsonInput(run.Text, name, run.Line)
{
    private const double MostGains = 1e8;

    private static readonly string[] SubsystemKeys = ["name", "A", "B", "C", "D", "uncertainty", "description"];
    private static readonly string[] BlockKeys = ["kind", "size", "bound"];
    private static readonly string[] LinkKeys = ["from", "output", "to", "input"];
    private static readonly string[] InputKeys = LinkKeys[2..];
    private static readonly string[] OutputKeys = LinkKeys[..2];

    /// <summary>Subsystems in a row with the same uncertainty share it.</summary>
    private Uncertainty[] lastBlocks = [];

    public (Subsystem Item, int Line)[] Subsystems() => Read(Subsystem);

    public (Link Item, int Line)[] Links() => Read(Link);

    public (NamedPort Item, int Line)[] Inputs() => Read((item, index) => Port(item, index, InputKeys));

    public (NamedPort Item, int Line)[] Outputs() => Read((item, index) => Port(item, index, OutputKeys));

    public double SampleTime() =>
        Read((item, _) =>
            Number(item, item, "the model", "sample_time")
                is >= TimeBase.LeastSampleTime and <= TimeBase.MostSampleTime and double seconds
                ? seconds
                : throw Fault(item, "'sample_time' must be from 1e-30 to 1e30. Leave it out for continuous time")
        )[0].Item;

    private (T Item, int Line)[] Read<T>(Func<JsonElement, int, T> read) =>
        Parse(root =>
        {
            JsonElement[] items = Items(root);
            return items.Select((item, k) => read(item, run.First + k)).Zip(Lines(items)).ToArray();
        });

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

    private NamedPort Port(JsonElement item, int index, string[] keys)
    {
        var label = new Label($"the model's {keys[1]}", index);
        string owner = label.ToString();
        JsonElement[] fields = Fields(item, keys, owner);
        return new NamedPort(label, Text(item, fields[0], owner, keys[0]), Whole(item, fields[1], owner, keys[1], 0));
    }

    private Subsystem Subsystem(JsonElement item, int index)
    {
        JsonElement named = NameOf(item);
        string owner =
            named.ValueKind == JsonValueKind.String ? $"subsystem '{named.GetString()}'" : $"subsystem {index}";
        JsonElement[] fields = Fields(item, SubsystemKeys, owner);
        string title = Text(item, fields[0], owner, "name");
        Uncertainty[] blocks = [.. Items(fields[5]).Select(block => Block(block, $"{owner}, uncertainty"))];
        blocks = lastBlocks = AreEqual(blocks, lastBlocks) ? lastBlocks : blocks;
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

    private static JsonElement NameOf(JsonElement item)
    {
        if (item.ValueKind != JsonValueKind.Object) return default;
        foreach (JsonProperty key in item.EnumerateObject())
        {
            if (key.NameEquals("name") || key.Name.Equals("name", StringComparison.OrdinalIgnoreCase)) return key.Value;
        }

        return default;
    }

    private static bool AreEqual(Uncertainty[] blocks, Uncertainty[] others)
    {
        bool same = blocks.Length == others.Length;
        for (int k = 0; same && k < blocks.Length; k++)
        {
            (Uncertainty one, Uncertainty other) = (blocks[k], others[k]);
            same = (one.Kind, one.Size, one.Bound) == (other.Kind, other.Size, other.Bound);
        }

        return same;
    }

    private Uncertainty Block(JsonElement item, string owner)
    {
        JsonElement[] fields = Fields(item, BlockKeys, owner);
        UncertaintyKind kind = Text(item, fields[0], owner, "kind").Trim().ToUpperInvariant() switch
        {
            "REAL" => UncertaintyKind.Real,
            "COMPLEX" => UncertaintyKind.Complex,
            "FULL" => UncertaintyKind.Full,
            "DELAY" => UncertaintyKind.Delay,
            _ => throw Fault(
                fields[0],
                $"{owner}: 'kind' must be real, complex, full or delay, not {fields[0].GetRawText()}"
            ),
        };
        double bound = Number(item, fields[2], owner, "bound");
        return bound is >= 0 and < TreeIpm.Robustness.Subsystem.LargestNumber
            ? new Uncertainty(kind, Whole(item, fields[1], owner, "size", 1), bound)
            : throw Fault(fields[2], $"{owner}: 'bound' must be from 0 to 1e100");
    }
}
