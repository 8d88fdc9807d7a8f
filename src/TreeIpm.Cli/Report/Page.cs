using System.Net;
using System.Text;

namespace TreeIpm.Cli.Report;

/// <summary>
/// One self-contained HTML page, with no script and nothing to fetch. All text is escaped on its way in.
/// </summary>
internal sealed class Page
{
    private const int LongestText = 600;

    private const string Style = """
        body{font:15px/1.5 system-ui,sans-serif;color:#1c2430;background:#fff;
        max-width:1040px;margin:2em auto;padding:0 1.2em}
        h1{font-size:1.5em;margin:0;overflow-wrap:anywhere}h2{font-size:1.05em;margin:0}
        .verdict{font-size:1.15em;padding:.7em 1em;border-left:5px solid #b45309;background:#fdf6ec;
        overflow-wrap:anywhere}
        .good{border-color:#15803d;background:#effaf2}
        main{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(100%,420px),1fr));
        gap:1.6em 2.4em;margin-top:1.6em}
        section{break-inside:avoid;min-width:0}section p{margin:.1em 0 .5em;color:#556070;font-size:.9em}
        table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
        th,td{text-align:left;vertical-align:top;padding:.2em 1em .2em 0;border-bottom:1px solid #e4e8ee}
        td{overflow-wrap:anywhere}th{font-weight:600}
        body>table th{width:11em}svg{width:100%;height:auto;display:block}svg text{font-size:12px;fill:#445060}
        @media print{body{margin:0;max-width:none;font-size:12px}main{grid-template-columns:1fr 1fr}
        *{print-color-adjust:exact}}
        """;

    private readonly StringBuilder html = new();

    public Page(string title, string verdict, bool good, IEnumerable<(string Label, string Value)> facts)
    {
        html.Append(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8">
            <meta name="viewport" content="width=device-width,initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{Text(title)}</title><style>{Style}</style></head><body><h1>{Text(title)}</h1>
            <p class="verdict{(good ? " good" : "")}">{Text(verdict)}</p><table>
            """
        );
        foreach ((string label, string value) in facts)
        {
            html.Append($"<tr><th>{Text(label)}</th><td>{Text(value)}</td></tr>");
        }

        html.Append("</table><main>\n");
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

    public void AddTable(string heading, string caption, string[] columns, IEnumerable<string[]> rows) =>
        AddSection(
            heading,
            caption,
            $"<table>{Row("th", columns)}{string.Concat(rows.Select(row => Row("td", row)))}</table>"
        );

    public override string ToString() => html + "</main></body></html>\n";

    private static string Row(string tag, string[] cells) =>
        $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Text(cell)}</{tag}>"))}</tr>";

    private void AddSection(string heading, string caption, string content) =>
        html.Append($"<section><h2>{Text(heading)}</h2><p>{Text(caption)}</p>{content}</section>\n");
}
