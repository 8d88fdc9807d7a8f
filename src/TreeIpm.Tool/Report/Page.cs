using System.Net;
using System.Text;

namespace TreeIpm.Tool.Report;

/// <summary>
/// One self-contained HTML page, with no script and nothing to fetch. All text is escaped on its way in.
/// </summary>
internal sealed class Page
{
    private const int LongestText = 600;

    /// <summary>A longer table shows so many rows, and folds the rest away.</summary>
    private const int ShownRows = 12;
    private const int WideFromColumns = 5;

    private const string Style = """
        body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;
        max-width:1040px;margin:2em auto;padding:0 1.2em}
        h1{font-size:1.5em;margin:0;overflow-wrap:anywhere}h2{font-size:1.05em;margin:0}
        .verdict{font-size:1.15em;padding:.7em 1em;border-left:5px solid #b45309;background:#fdf6ec;
        overflow-wrap:anywhere}
        .good{border-color:#15803d;background:#effaf2}
        .grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,420px),1fr));
        grid-auto-flow:dense;gap:1.6em 2.4em;margin-top:1.6em}
        section{break-inside:avoid;min-width:0}section p{margin:.1em 0 .5em;color:#556070;font-size:.9em}
        table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
        th,td{text-align:left;vertical-align:top;padding:.2em 1em .2em 0;border-bottom:1px solid #e4e8ee}
        td{overflow-wrap:anywhere}th{font-weight:600}
        .wide{grid-column:1/-1}.scroll{overflow-x:auto}.wide td{overflow-wrap:normal}
        summary{cursor:pointer;color:#1d63b8}body>details{margin-top:1.8em}body>details>summary{font-weight:600}
        .rest{display:none}section:has(details[open]) .rest{display:table-row-group}
        @supports not selector(:has(*)){.rest{display:table-row-group}}
        .facts th{width:11em}svg{width:100%;height:auto;display:block}svg text{font-size:12px;fill:#445060}
        @media print{body{margin:0;max-width:none;font-size:12px}.grid{grid-template-columns:1fr 1fr}
        *{print-color-adjust:exact}}
        """;

    private readonly StringBuilder html = new();
    private string ending = "</main>";

    public Page(string title, string verdict, bool good, IEnumerable<(string Label, string Value)> facts)
    {
        html.Append(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8">
            <meta name="viewport" content="width=device-width,initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{Text(title)}</title><style>{Style}</style></head><body><h1>{Text(title)}</h1>
            <p class="verdict{(good ? " good" : "")}">{Text(verdict)}</p>
            """
        );
        AddFacts(facts);
        html.Append("<main class=\"grid\">\n");
    }

    /// <summary>Escapes text, and cuts it short if a name in it is of any length.</summary>
    public static string Text(string text) =>
        WebUtility.HtmlEncode(text.Length > LongestText ? text[..LongestText] + "…" : text);

    public void AddFigure(string heading, string caption, string drawing, int height = Chart.Height) =>
        AddSection(
            heading,
            caption,
            $"<svg viewBox=\"0 0 {Chart.Width} {height}\" role=\"img\" aria-label=\"{Text(heading)}\">{drawing}</svg>"
        );

    /// <summary>A table of many columns takes the page's whole width.</summary>
    public void AddTable(string heading, string caption, string[] columns, IEnumerable<string[]> rows)
    {
        string[] all = [.. rows.Select(row => Row("td", row))];
        int shown = all.Length > 2 * ShownRows ? ShownRows : all.Length;
        string rest = shown < all.Length ? $"<tbody class=\"rest\">{string.Concat(all[shown..])}</tbody>" : "";
        AddSection(
            heading,
            caption,
            $"<div class=\"scroll\"><table>{Row("th", columns)}{string.Concat(all[..shown])}{rest}</table></div>"
                + (shown < all.Length ? $"<details><summary>All {all.Length} rows</summary></details>" : ""),
            isWide: columns.Length >= WideFromColumns
        );
    }

    /// <summary>What follows is folded away under a heading, and begins with some facts.</summary>
    public Page Fold(string heading, IEnumerable<(string Label, string Value)>? facts = null)
    {
        html.Append($"{ending}<details><summary>{Text(heading)}</summary>");
        AddFacts(facts ?? []);
        html.Append("<div class=\"grid\">\n");
        ending = "</div></details>";
        return this;
    }

    public override string ToString() => $"{html}{ending}</body></html>\n";

    private static string Row(string tag, string[] cells) =>
        $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Text(cell)}</{tag}>"))}</tr>";

    private void AddFacts(IEnumerable<(string Label, string Value)> facts) =>
        html.Append("<table class=\"facts\">")
            .AppendJoin("", facts.Select(fact => $"<tr><th>{Text(fact.Label)}</th><td>{Text(fact.Value)}</td></tr>"))
            .Append("</table>");

    private void AddSection(string heading, string caption, string content, bool isWide = false) =>
        html.Append(isWide ? "<section class=\"wide\">" : "<section>")
            .Append($"<h2>{Text(heading)}</h2><p>{Text(caption)}</p>{content}</section>\n");
}
