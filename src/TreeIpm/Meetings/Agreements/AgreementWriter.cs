using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace TreeIpm.Meetings;

/// <summary>Writes an agreement with one item a line. Equal agreements give equal bytes.</summary>
internal static class AgreementWriter
{
    public static void Write(Agreement agreement, Stream stream)
    {
        IEnumerable<string>? indices = agreement.Border?.Indices.Select(holders =>
            Line(holders.Select(at => Object(("owner", at.Owner), ("matrix", at.Matrix + 1), ("index", at.Index + 1))))
        );
        IEnumerable<string>? rows = agreement.Border?.Rows.Select(holders =>
            Line(holders.Select(at => Object(("owner", at.Owner), ("row", at.Row + 1))))
        );
        (string Key, string[] Items)[] lists =
        [
            ("owners", [.. agreement.Owners.Select(OfOwner)]),
            ("links", [.. agreement.Links.Select(OfLink)]),
            ("ties", [.. agreement.Ties.Select(OfTie)]),
            ("indices", [.. indices ?? []]),
            ("rows", [.. rows ?? []]),
        ];
        IEnumerable<string> members =
            from list in lists
            where list.Items.Length > 0
            select $"  \"{list.Key}\": [\n    {string.Join(",\n    ", list.Items)}\n  ]";
        string text = $"{{\n  \"version\": {AgreementReader.Version},\n{string.Join(",\n", members)}\n}}\n";
        stream.Write(Encoding.UTF8.GetBytes(text));
    }

    private static string OfOwner(Owner owner) =>
        Object(("name", owner.Name), ("address", owner.Address), ("public_key", OwnerKey.Canonical(owner.PublicKey)!));

    private static string OfLink(BorderLink link) =>
        Object(
            ("from_owner", link.From.Owner),
            ("from", link.From.Subsystem),
            ("output", link.From.Output),
            ("to_owner", link.To.Owner),
            ("to", link.To.Subsystem),
            ("input", link.To.Input)
        );

    private static string OfTie(TieLine tie)
    {
        (string Key, double Value, double Usual)[] optional =
        [
            ("b", tie.B, 0),
            ("base_mva", tie.BaseMva, TieLine.UsualBaseMva),
            ("rating", tie.Rating, 0),
            ("ratio", tie.Ratio, 0),
            ("shift", tie.Shift, 0),
            ("angle_min", tie.AngleMin, -TieLine.FullTurn),
            ("angle_max", tie.AngleMax, TieLine.FullTurn),
        ];
        return Object(
            [
                ("from_owner", tie.From.Owner),
                ("from", tie.From.Bus),
                ("to_owner", tie.To.Owner),
                ("to", tie.To.Bus),
                ("r", tie.R + 0.0),
                ("x", tie.X + 0.0),
                .. optional
                    .Where(field => field.Value != field.Usual)
                    .Select(field => (field.Key, (object)(field.Value + 0.0))),
            ]
        );
    }

    private static string Line(IEnumerable<string> items) => $"[{string.Join(", ", items)}]";

    private static string Object(params (string Key, object Value)[] fields) =>
        $"{{ {string.Join(", ", fields.Select(field => $"\"{field.Key}\": {Text(field.Value)}"))} }}";

    private static string? Text(object value) =>
        value is string text
            ? $"\"{JsonEncodedText.Encode(text, JavaScriptEncoder.UnsafeRelaxedJsonEscaping)}\""
            : Convert.ToString(value, CultureInfo.InvariantCulture);
}
