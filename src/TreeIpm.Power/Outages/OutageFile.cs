using System.Globalization;
using Microsoft.VisualBasic.FileIO;
using TreeIpm.Power.Matpower;

namespace TreeIpm.Power.Outages;

/// <summary>Reads a list of outages in CSV. A header line is optional, and may put the columns in any order.</summary>
internal static class OutageFile
{
    private const int LongestQuote = 40;

    private static readonly string[] Columns = ["kind", "row", "name"];

    public static Outage[] Read(PowerCase grid, string text, string name)
    {
        string[] columns = Columns;
        List<(string Name, Outage One)> items = [];
        foreach ((int index, (string[] fields, int line)) in Records(text, name).Index())
        {
            try
            {
                if (index == 0 && fields.Contains(Columns[0], StringComparer.OrdinalIgnoreCase))
                {
                    columns = Header(fields);
                }
                else
                {
                    items.Add(Item(grid, columns, fields));
                }
            }
            catch (ArgumentException fault)
            {
                throw new InputException(name, line, fault.Message);
            }
        }

        if (items.Count == 0) throw new InputException(name, null, "the file lists no outage");
        return
        [
            .. items
                .Index()
                .GroupBy(item => (item.Item.Name, item.Item.Name.Length > 0 ? -1 : item.Index), item => item.Item.One)
                .Select(together =>
                    grid.OutageOf(
                        together.SelectMany(one => one.Branches, (_, branch) => branch.Row),
                        together.SelectMany(one => one.Generators, (_, generator) => generator.Row),
                        together.Key.Name.Length > 0 ? together.Key.Name : null
                    )
                ),
        ];
    }

    /// <summary>
    /// A record is one line. Spreadsheets write commas, semicolons or tabs, and the first of them counts.
    /// </summary>
    private static IEnumerable<(string[] Fields, int Line)> Records(string text, string name)
    {
        string? delimiter = null;
        foreach ((int index, string line) in text.ReplaceLineEndings("\n").Split('\n').Index())
        {
            if (line.AsSpan().TrimStart() is [] or ['#' or '%', ..]) continue;
            delimiter ??= line.FirstOrDefault(c => c is ',' or ';' or '\t', ',').ToString();
            if (line.StartsWith("sep=", StringComparison.Ordinal)) continue;
            using var parser = new TextFieldParser(new StringReader(line)) { Delimiters = [delimiter] };
            string[] fields;
            try
            {
                fields = parser.ReadFields() ?? [];
            }
            catch (MalformedLineException)
            {
                throw new InputException(
                    name,
                    index + 1,
                    "a quoted field is not closed on its line, or has text after it"
                );
            }

            if (Array.Exists(fields, field => field.Length > 0)) yield return (fields, index + 1);
        }
    }

    private static string[] Header(string[] fields)
    {
        string[] columns = Array.ConvertAll(fields, field => field.ToLowerInvariant());
        return Columns[..2].All(columns.Contains) && Columns.All(known => columns.Count(known.Equals) <= 1)
            ? columns
            : throw new ArgumentException("the header must name the columns kind and row, once each");
    }

    private static (string Name, Outage One) Item(PowerCase grid, string[] columns, string[] fields)
    {
        if (fields.Skip(columns.Length).Any(field => field.Length > 0))
        {
            throw new ArgumentException(
                $"the line has more fields than the columns {Quoted(string.Join(", ", columns))}"
            );
        }

        string Field(string column) => fields.ElementAtOrDefault(Array.IndexOf(columns, column)) ?? "";
        bool isBranch = Field("kind").ToLowerInvariant() switch
        {
            "branch" => true,
            "generator" or "gen" => false,
            _ => throw new ArgumentException($"the kind must be branch or generator, not {Quoted(Field("kind"))}"),
        };
        int[] rows =
            int.TryParse(Field("row"), NumberStyles.Float, CultureInfo.InvariantCulture, out int row) && row > 0
            ? [row - 1]
            : throw new ArgumentException($"the row must be a whole number from 1, not {Quoted(Field("row"))}");
        return (Field("name"), Outage.Of(grid, isBranch ? rows : [], isBranch ? [] : rows));
    }

    private static string Quoted(string text) => Lexer.Quoted(string.Concat(text.Take(LongestQuote)));
}
