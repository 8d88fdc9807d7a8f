namespace TreeIpm.Power.Matpower;

/// <summary>The statements of a MATPOWER case file: assignments, and the definitions of column names. Nothing else is accepted.</summary>
internal sealed class CaseFile
{
    private static readonly string[] DataFields = ["baseMVA", "bus", "gen", "branch", "gencost", "dcline"];

    // The names that MATPOWER's index functions return, in their order, with the column or the code of each.
    private static readonly Dictionary<string, (string Names, int[] Values)> IndexFunctions = new(StringComparer.OrdinalIgnoreCase)
    {
        ["idx_bus"] = ("PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN", [1, 2, 3, 4, .. Enumerable.Range(1, 17)]),
        ["idx_brch"] = ("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX", [.. Enumerable.Range(1, 11), .. Enumerable.Range(14, 6), 12, 13, 20, 21]),
        ["idx_gen"] = (
            "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
            [.. Enumerable.Range(1, 10), 22, 23, 24, 25, .. Enumerable.Range(11, 11)]),
        ["idx_cost"] = ("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", [1, 2, 1, 2, 3, 4, 5]),
    };

    private readonly Dictionary<string, Table> values = new(new PathComparer());
    private readonly Lexer lexer;
    private readonly Expressions expressions;
    private string result = "mpc";

    public CaseFile(string source, string name)
    {
        (Name, lexer) = (name, new Lexer(source, name));
        expressions = new Expressions(lexer, values, source.Length);
        for (bool first = true; lexer is not ({ Kind: TokenKind.End } or { Kind: TokenKind.Name, Text: "return" });)
        {
            bool empty = AtStatementEnd;
            if (empty) lexer.Next();
            else Statement(first);
            first &= empty;
        }
    }

    public string Name { get; }

    /// <summary>The fields that the model does not use, each with its line and its source.</summary>
    public List<(string Field, int Line, string Source)> Others { get; } = [];

    private bool AtStatementEnd => lexer.Kind is TokenKind.LineEnd or TokenKind.End || lexer.Is(";") || lexer.Is(",");

    public Table? this[string field] => values.GetValueOrDefault($"{result}.{field}");

    private void Statement(bool first)
    {
        int line = lexer.Line;
        string shown = lexer.Shown;
        if (lexer.Is("[")) DefineColumns();
        else if (lexer is { Kind: TokenKind.Name, Text: "function" } && first) Header();
        else if (lexer is { Kind: TokenKind.Name, Text: "end" or "endfunction" or "define_constants" }) Keyword(lexer.TakeName());
        else if (lexer.Kind != TokenKind.Name || !Assign(expressions.Path(), line)) throw lexer.Fault($"the statement that begins with {shown} is not supported, and no code from a file is run", line);
        if (!AtStatementEnd) throw lexer.Fault($"{lexer.Shown} is not supported here");
    }

    private void Keyword(string word)
    {
        foreach ((string names, int[] numbers) in word == "define_constants" ? IndexFunctions.Values.ToArray() : []) Define(names.Split(' '), numbers);
    }

    private void Define(IEnumerable<string> names, int[] numbers)
    {
        foreach ((string name, int number) in names.Zip(numbers)) values[name] = Table.Of(number, lexer.Line);
    }

    private void Header()
    {
        lexer.Next();
        bool bracketed = lexer.Take("[");
        result = lexer.TakeName();
        if (bracketed && !lexer.Take("]")) throw lexer.Fault("this is a version 1 case. Convert it with MATPOWER's savecase");
        while (lexer.Kind is not (TokenKind.LineEnd or TokenKind.End) && !lexer.Is(";")) lexer.Next();
    }

    private void DefineColumns()
    {
        List<string> names = [];
        for (lexer.Next(); !lexer.Take("]"); lexer.Take(",")) names.Add(lexer.Take("~") ? "~" : lexer.TakeName());
        lexer.Expect("=");
        string function = lexer.TakeName();
        Define(names, IndexFunctions.TryGetValue(function, out (string, int[] Values) known) ? known.Values : throw lexer.Fault($"'{function}' is not supported, and no code from a file is run"));
        if (lexer.Take("(")) lexer.Expect(")");
    }

    private bool Assign(string path, int line)
    {
        string? field = path.StartsWith(result + ".", StringComparison.OrdinalIgnoreCase) ? path[(result.Length + 1)..] : null;
        if (path.Equals(result, StringComparison.OrdinalIgnoreCase) || !(lexer.Is("=") || (lexer.Is("(") && values.ContainsKey(path)))) return false;
        if (field is not null && !DataFields.Contains(field, StringComparer.OrdinalIgnoreCase)) SkipField(field, line);
        else if (lexer.Take("=")) values[path] = expressions.Sum();
        else
        {
            Table table = expressions.Lookup(path);
            (int[] rows, int[] columns) = expressions.Indices(table);
            lexer.Expect("=");
            Table given = expressions.Sum();
            if (given.Count != 1 && (given.Rows.Length != rows.Length || given.Columns != columns.Length)) throw lexer.Fault("the two sides of the assignment differ in size", line);
            expressions.Spend(table.Rows.Length + rows.Length * (long)table.Columns);
            double[][] changed = [.. table.Rows];
            foreach ((int i, int row) in rows.Index())
            {
                changed[row] = [.. changed[row]];
                foreach ((int j, int column) in columns.Index()) changed[row][column] = given.At(i, j);
            }

            values[path] = table with { Rows = changed };
        }

        return true;
    }

    private void SkipField(string field, int line)
    {
        lexer.Expect("=");
        bool version = field.Equals("version", StringComparison.OrdinalIgnoreCase);
        if (version && !(lexer.Kind == TokenKind.Text ? lexer.Text.Trim() == "2" : lexer is { Kind: TokenKind.Number, Number: 2 })) throw lexer.Fault($"the case format's version is {lexer.Shown}, and only 2 is supported");
        int from = lexer.Start;
        for (int depth = 0; depth > 0 || !AtStatementEnd; lexer.Next())
        {
            if (lexer.Kind == TokenKind.End) throw lexer.Fault($"the value that starts on line {line} is not closed. The file may be cut short");
            depth += lexer.Kind != TokenKind.Symbol ? 0 : lexer.Text is "[" or "{" or "(" ? 1 : lexer.Text is "]" or "}" or ")" ? -1 : 0;
        }

        if (!version) Others.Add((field, line, lexer.Source(from).TrimEnd()));
    }

    /// <summary>Fields match in any letter case. Plain names do not, since "pf" and "PF" are both in use.</summary>
    private sealed class PathComparer : IEqualityComparer<string>
    {
        public bool Equals(string? x, string? y) => string.Equals(x, y, x?.Contains('.', StringComparison.Ordinal) == true ? StringComparison.OrdinalIgnoreCase : StringComparison.Ordinal);

        public int GetHashCode(string path) => path.GetHashCode(StringComparison.OrdinalIgnoreCase);
    }
}
