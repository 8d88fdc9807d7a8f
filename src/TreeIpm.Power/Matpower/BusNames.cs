namespace TreeIpm.Power.Matpower;

/// <summary>The names in mpc.bus_name.</summary>
internal static class BusNames
{
    /// <summary>By bus number. There are none unless the field has one string for each row of mpc.bus.</summary>
    public static Dictionary<int, string> Of(CaseFile file)
    {
        List<string> names = [];
        string source = file.Others.FindLast(other => other.Field == "bus_name")?.Source ?? "";
        for (var lexer = new Lexer(source, file.Name); lexer.Kind != TokenKind.End; lexer.Next())
        {
            if (lexer.Kind != TokenKind.Text) continue;
            string quote = source[lexer.Start].ToString();
            names.Add(lexer.Text.Replace(quote + quote, quote, StringComparison.Ordinal).Trim());
        }

        double[][] rows = file["bus"]!.Rows;
        return names.Count != rows.Length
            ? []
            : rows.Zip(names).ToDictionary(bus => (int)bus.First[BusColumn.Number], bus => bus.Second);
    }
}
