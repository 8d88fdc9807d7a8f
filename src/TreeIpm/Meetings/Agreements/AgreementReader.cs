using System.Text.Json;

namespace TreeIpm.Meetings;

/// <summary>Reads docs/agreement.schema.json. The file counts matrices, indices and rows from 1.</summary>
internal sealed class AgreementReader(string json, string name) : JsonInput(json, name)
{
    public const int Version = 1;

    private static readonly string[] Keys =
        ["$schema", "description", "version", "owners", "links", "ties", "indices", "rows"];
    private static readonly string[] OwnerKeys = ["name", "address", "public_key"];
    private static readonly string[] LinkKeys = ["from_owner", "from", "output", "to_owner", "to", "input"];
    private static readonly string[] IndexKeys = ["owner", "matrix", "index"];
    private static readonly string[] RowKeys = ["owner", "row"];
    private static readonly string[] TieKeys =
    [
        "from_owner",
        "from",
        "to_owner",
        "to",
        "r",
        "x",
        "b",
        "base_mva",
        "rating",
        "ratio",
        "shift",
        "angle_min",
        "angle_max",
    ];

    private readonly string name = name;

    public Agreement Read() => Parse(ReadAgreement);

    private Agreement ReadAgreement(JsonElement root)
    {
        Item top = Open(root, Keys, "the agreement");
        if (top.Has("version") && top.Whole("version", least: 1) > Version)
        {
            throw Fault(top["version"], $"the agreement's version is later than {Version}. Use a later release");
        }

        Owner[] owners = List(top["owners"], OwnerKeys, "owner", item =>
            new Owner(item.Text("name"), item.Text("address"), item.Text("public_key"))
        );
        bool isConic = top.Has("indices") || top.Has("rows");
        if (new[] { top.Has("links"), top.Has("ties"), isConic }.Count(has => has) != 1)
        {
            throw Fault(root, "the agreement must name one kind of border: links, ties, or indices and rows");
        }

        try
        {
            return top.Has("links") ? new Agreement(owners, List(top["links"], LinkKeys, "link", ReadLink))
                : top.Has("ties") ? new Agreement(owners, List(top["ties"], TieKeys, "tie", ReadTie))
                : new Agreement(owners, ReadBorder(top));
        }
        catch (ArgumentException fault)
        {
            throw new InputException(name, null, fault.Message);
        }
    }

    private static BorderLink ReadLink(Item link) =>
        new(
            (link.Text("from_owner"), link.Text("from"), link.Whole("output", least: 0)),
            (link.Text("to_owner"), link.Text("to"), link.Whole("input", least: 0))
        );

    private static TieLine ReadTie(Item tie) =>
        new(
            (tie.Text("from_owner"), tie.Whole("from", least: 0)),
            (tie.Text("to_owner"), tie.Whole("to", least: 0)),
            tie.Number("r"),
            tie.Number("x")
        )
        {
            B = tie.Number("b", 0),
            BaseMva = tie.Number("base_mva", TieLine.UsualBaseMva),
            Rating = tie.Number("rating", 0),
            Ratio = tie.Number("ratio", 0),
            Shift = tie.Number("shift", 0),
            AngleMin = tie.Number("angle_min", -TieLine.FullTurn),
            AngleMax = tie.Number("angle_max", TieLine.FullTurn),
        };

    private Border ReadBorder(Item top) =>
        new(
            Items(top["indices"]).Select((holders, k) =>
                List(holders, IndexKeys, $"shared index {k + 1}, holder", at =>
                    (at.Text("owner"), at.Whole("matrix", least: 1) - 1, at.Whole("index", least: 1) - 1)
                )
            ),
            Items(top["rows"]).Select((holders, k) =>
                List(holders, RowKeys, $"shared row {k + 1}, holder", at => (at.Text("owner"), at.Whole("row", 1) - 1))
            )
        );

    private T[] List<T>(JsonElement list, string[] keys, string label, Func<Item, T> read) =>
        [.. Items(list).Select((item, k) => read(Open(item, keys, $"{label} {k + 1}")))];

    private Item Open(JsonElement element, string[] keys, string label) =>
        new(this, element, keys, Fields(element, keys, label), label);

    /// <summary>An object's values by their keys.</summary>
    private sealed class Item(
        AgreementReader reader,
        JsonElement element,
        string[] keys,
        JsonElement[] values,
        string label
    )
    {
        public JsonElement this[string key] => values[Array.IndexOf(keys, key)];

        public bool Has(string key) => !IsAbsent(this[key]);

        public string Text(string key) => reader.Text(element, this[key], label, key);

        public int Whole(string key, int least) => reader.Whole(element, this[key], label, key, least);

        public double Number(string key, double? usual = null) =>
            usual is { } value && !Has(key) ? value : reader.Number(element, this[key], label, key);
    }
}
