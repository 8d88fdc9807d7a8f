namespace TreeIpm.Power.Matpower;

/// <summary>
/// The statements of a MATPOWER case file: assignments, ifs, toggle_dcline, and the definitions of column names.
/// Nothing else is accepted.
/// </summary>
internal sealed class CaseFile
{
    /// <summary>
    /// The generator columns that version 2 has. With fewer, and no version given, MATPOWER takes version 1.
    /// </summary>
    private const int GeneratorColumns = 21;

    // The columns of data in version 1. Those after them hold results.
    private const int OldGeneratorColumns = 10;
    private const int OldBranchColumns = 11;

    /// <summary>What the function of a version 1 case returns, in order.</summary>
    private static readonly string[] OldOutputs = ["baseMVA", "bus", "gen", "branch", "areas", "gencost"];

    private static readonly string[] DataFields =
    [
        "baseMVA",
        "bus",
        "gen",
        "branch",
        "gencost",
        "dcline",
        "dclinecost",
        BranchConductances.Field,
        BranchConductances.MaskField,
    ];

    // The names that MATPOWER's index functions return, in their order, with the column or the code of each.
    private static readonly Dictionary<string, (string Names, int[] Values)> IndexFunctions = new(
        StringComparer.OrdinalIgnoreCase
    )
    {
        ["idx_bus"] = (
            "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX "
                + "MU_VMIN",
            [1, 2, 3, 4, .. Enumerable.Range(1, 17)]
        ),
        ["idx_brch"] = (
            "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX "
                + "MU_ANGMIN MU_ANGMAX",
            [.. Enumerable.Range(1, 11), .. Enumerable.Range(14, 6), 12, 13, 20, 21]
        ),
        ["idx_gen"] = (
            "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 QC1MIN "
                + "QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
            [.. Enumerable.Range(1, 10), 22, 23, 24, 25, .. Enumerable.Range(11, 11)]
        ),
        ["idx_cost"] = ("PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", [1, 2, 1, 2, 3, 4, 5]),
    };

    private readonly Dictionary<string, Table> values = [];

    /// <summary>By a required table's path, the path in another letter case that stands in for it.</summary>
    private readonly Dictionary<string, string> aliases = [];
    private readonly Lexer lexer;
    private readonly Expressions expressions;
    private string result = "mpc";
    private string[] oldOutputs = [];
    private int? version;

    public CaseFile(string source, string name)
    {
        Name = name;
        lexer = new Lexer(source, name);
        expressions = new Expressions(lexer, values, source.Length);
        var conditionals = new Conditionals(lexer, expressions);
        for (bool first = true; lexer is not ({ Kind: TokenKind.End } or { Kind: TokenKind.Name, Text: "return" });)
        {
            bool empty = AtStatementEnd;
            if (empty) lexer.Next();
            else if (!conditionals.TryRead()) ReadStatement(first);
            first &= empty;
        }

        if (lexer.Kind == TokenKind.End) conditionals.RequireClosed();
        TakeOldOutputs();
        Warnings.AddRange(aliases.Select(pair => $"{pair.Value} is taken for {pair.Key}, which MATPOWER would not do"));
        if (version == 1 || (version is null && this["gen"]?.Columns < GeneratorColumns))
        {
            UpgradeTables();
        }
    }

    public string Name { get; }

    /// <summary>The fields that the model does not use.</summary>
    public List<OtherField> Others { get; } = [];

    /// <summary>Warnings, where the reading made a choice that the file did not state.</summary>
    public List<string> Warnings { get; } = [];

    /// <summary>What the last toggle_dcline said, if there was one.</summary>
    public bool? TogglesDcLines { get; private set; }

    private bool AtStatementEnd => lexer.Kind is TokenKind.LineEnd or TokenKind.End || lexer.Is(";") || lexer.Is(",");

    public Table? this[string field] => values.GetValueOrDefault($"{result}.{field}");

    private void ReadStatement(bool first)
    {
        int line = lexer.Line;
        string shown = lexer.Shown;
        if (lexer.Is("["))
        {
            DefineColumns();
        }
        else if (lexer is { Kind: TokenKind.Name, Text: "function" } && first)
        {
            ReadHeader();
        }
        else if (lexer is { Kind: TokenKind.Name, Text: "end" or "endfunction" or "define_constants" })
        {
            ReadKeyword(lexer.TakeName());
        }
        else if (lexer.Kind != TokenKind.Name || !Assign(expressions.Path(), line))
        {
            throw lexer.Fault(
                $"the statement that begins with {shown} is not supported, and no code from a file is run",
                line
            );
        }

        if (!AtStatementEnd) throw lexer.Fault($"{lexer.Shown} is not supported here");
    }

    private void ReadKeyword(string word)
    {
        foreach ((string names, int[] numbers) in word == "define_constants" ? IndexFunctions.Values.ToArray() : [])
        {
            Define(names.Split(' '), numbers);
        }
    }

    private void Define(IEnumerable<string> names, int[] numbers)
    {
        foreach ((string name, int number) in names.Zip(numbers))
        {
            values[name] = Table.Of(number, lexer.Line);
        }
    }

    private void ReadHeader()
    {
        lexer.Next();
        string[] outputs = lexer.Is("[") ? [.. NameList()] : [lexer.TakeName()];
        if (outputs is [string only])
        {
            result = only;
        }
        else
        {
            oldOutputs = outputs;
            version = 1;
        }

        while (lexer.Kind is not (TokenKind.LineEnd or TokenKind.End) && !lexer.Is(";"))
        {
            lexer.Next();
        }
    }

    private void TakeOldOutputs()
    {
        foreach ((string variable, string field) in oldOutputs.Zip(OldOutputs))
        {
            if (!values.TryGetValue(variable, out Table? table)) continue;
            values[$"{result}.{field}"] = table;
            if (!DataFields.Contains(field))
            {
                Others.Add(new OtherField(field, 0, table.ToSource(), []));
            }
        }
    }

    /// <summary>Version 1 has no angle limits or capability curves, and keeps results in their columns.</summary>
    private void UpgradeTables()
    {
        if (this["gen"] is { Columns: >= GeneratorColumns } generators)
        {
            throw lexer.Fault(
                "the case is of version 1, but mpc.gen has the columns of version 2",
                generators.Lines[0]
            );
        }

        if (version is null && this["branch"]?.Columns > OldBranchColumns)
        {
            Warnings.Add(
                "with no mpc.version and under 21 generator columns this is a version 1 case, so branch "
                    + "columns 12 and 13 are flows. If they are angle limits, add mpc.version = '2'"
            );
        }

        foreach ((string field, int columns) in new[] { ("gen", OldGeneratorColumns), ("branch", OldBranchColumns) })
        {
            if (this[field] is not { } table) continue;
            values[$"{result}.{field}"] = table with
            {
                Rows = [.. table.Rows.Select(row => row.Take(columns).ToArray())],
            };
        }
    }

    private List<string> NameList()
    {
        List<string> names = [];
        for (lexer.Next(); !lexer.Take("]"); lexer.Take(","))
        {
            names.Add(lexer.Take("~") ? "~" : lexer.TakeName());
        }

        return names;
    }

    private void DefineColumns()
    {
        List<string> names = NameList();
        lexer.Expect("=");
        string function = lexer.TakeName();
        Define(
            names,
            IndexFunctions.TryGetValue(function, out (string, int[] Values) known)
                ? known.Values
                : throw lexer.Fault($"'{function}' is not supported, and no code from a file is run")
        );
        if (lexer.Take("(")) lexer.Expect(")");
    }

    private bool Assign(string path, int line)
    {
        if (path == result) return TryToggle();
        string? field = path.StartsWith(result + ".", StringComparison.OrdinalIgnoreCase)
            ? path[(result.Length + 1)..]
            : null;
        if (!(lexer.Is("=") || (lexer.Is("(") && values.ContainsKey(path)))) return false;
        if (field is not null && !IsData(path, field))
        {
            SkipField(field, line);
        }
        else if (lexer.Take("="))
        {
            Store(path, expressions.Whole());
        }
        else
        {
            Table table = expressions.Lookup(path);
            (int[] rows, int[] columns) = expressions.Indices(table);
            lexer.Expect("=");
            Table given = expressions.Whole();
            if (given.Count != 1 && (given.Rows.Length != rows.Length || given.Columns != columns.Length))
            {
                throw lexer.Fault("the two sides of the assignment differ in size", line);
            }

            expressions.Spend(table.Rows.Length + rows.Length * (long)table.Columns);
            double[][] changed = [.. table.Rows];
            foreach ((int i, int row) in rows.Index())
            {
                changed[row] = [.. changed[row]];
                foreach ((int j, int column) in columns.Index())
                {
                    changed[row][column] = given.At(i, j);
                }
            }

            Store(path, table with { Rows = changed });
        }

        return true;
    }

    /// <summary>
    /// Names are case-sensitive, so mpc.Bus is not mpc.bus, and is left out. But MATPOWER can't read a case that lacks
    /// a required table, so there such a field stands in for it.
    /// </summary>
    private bool IsData(string path, string field)
    {
        string? known = DataFields.Append("version")
            .FirstOrDefault(name => name.Equals(field, StringComparison.OrdinalIgnoreCase));
        string proper = $"{result}.{known}";
        if (known is null || path == proper)
        {
            if (lexer.Is("=")) aliases.Remove(proper);
            return known is not (null or "version");
        }

        bool isRequired = known is "baseMVA" or "bus" or "gen" or "branch" or "gencost";
        if (isRequired && !values.ContainsKey(proper)) aliases[proper] = path;
        if (aliases.ContainsValue(path)) return true;
        Warnings.Add($"{path} is left out. Names are case-sensitive, and it is not {proper}");
        return false;
    }

    private void Store(string path, Table table)
    {
        values[path] = table;
        foreach ((string proper, string standIn) in aliases)
        {
            if (path == proper || path == standIn) values[proper] = values[standIn] = table;
        }
    }

    /// <summary>Reads the rest of "mpc = toggle_dcline(mpc, 'on')".</summary>
    private bool TryToggle()
    {
        if (!lexer.Take("=") || lexer is not { Kind: TokenKind.Name, Text: "toggle_dcline" }) return false;
        lexer.Next();
        lexer.Expect("(");
        if (lexer.TakeName() != result) return false;
        lexer.Expect(",");
        TogglesDcLines = (lexer.Kind == TokenKind.Text ? lexer.Text.ToUpperInvariant() : "") switch
        {
            "ON" => true,
            "OFF" => false,
            _ => throw lexer.Fault($"toggle_dcline takes 'on' or 'off', not {lexer.Shown}"),
        };
        lexer.Next();
        lexer.Expect(")");
        return true;
    }

    private void SkipField(string field, int line)
    {
        lexer.Expect("=");
        bool isVersion = field == "version";
        if (isVersion) version = ReadVersion();
        int from = lexer.Start;
        Dictionary<string, string> needs = [];
        bool isField = false;
        for (int depth = 0; depth > 0 || !AtStatementEnd; lexer.Next())
        {
            if (lexer.Kind == TokenKind.End)
            {
                throw lexer.Fault($"the value that starts on line {line} is not closed. The file may be cut short");
            }

            if (lexer.Kind == TokenKind.Name && !isField) RecordValue(lexer.Text, needs);
            depth += lexer.BracketStep;
            isField = lexer.Is(".");
        }

        string source = lexer.Source(from).TrimEnd();
        if (isVersion || DataFields.Contains(field) || TryTakeToggleRecord(field, source)) return;
        Others.Add(new OtherField(field, line, source, needs));
    }

    /// <summary>
    /// A case in memory has no toggle statement, but what that left in mpc.userfcn: its callbacks, by their names, and
    /// a status that repeats whether there are any.
    /// </summary>
    private bool TryTakeToggleRecord(string field, string source)
    {
        if (!field.StartsWith("userfcn.", StringComparison.Ordinal)) return false;
        bool isOn = source.StartsWith("'userfcn_dcline_", StringComparison.Ordinal);
        bool isOff = field.StartsWith("userfcn.status.", StringComparison.Ordinal) && source == "0";
        bool isStatus = field == "userfcn.status.dcline";
        if (isOn || isStatus) TogglesDcLines = !isOff;
        return isOn || isOff || isStatus;
    }

    private int ReadVersion() =>
        lexer switch
        {
            { Kind: TokenKind.Number, Number: 1 or 2 } => (int)lexer.Number,
            { Kind: TokenKind.Text } when lexer.Text.Trim() is "1" or "2" => lexer.Text.Trim()[0] - '0',
            _ => throw lexer.Fault($"the case format's version is {lexer.Shown}, and only 1 and 2 are supported"),
        };

    /// <summary>Notes the value that a variable has now, so that a statement which uses it can be copied.</summary>
    private void RecordValue(string variable, Dictionary<string, string> needs)
    {
        if (variable is "end" or "mpc" || needs.ContainsKey(variable)) return;
        if (variable == result) needs[variable] = "mpc";
        if (!values.TryGetValue(variable, out Table? table)) return;
        expressions.Spend(table.Count);
        needs[variable] = table.ToSource();
    }
}

/// <summary>A field that the model does not use, with the source of its value and of each variable in that.</summary>
internal sealed record OtherField(string Field, int Line, string Source, Dictionary<string, string> Variables);
