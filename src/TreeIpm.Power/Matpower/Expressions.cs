namespace TreeIpm.Power.Matpower;

/// <summary>
/// Evaluates the arithmetic that case files use: numbers, tables, their rows and columns, and a few functions.
/// </summary>
internal sealed class Expressions(Lexer lexer, Dictionary<string, Table> values, long sourceLength)
{
    private const int DeepestNesting = 32;
    private static readonly Dictionary<string, Func<double, double>> Functions = new()
    {
        ["sqrt"] = Math.Sqrt,
        ["abs"] = Math.Abs,
        ["sin"] = Math.Sin,
        ["cos"] = Math.Cos,
        ["tan"] = Math.Tan,
        ["asin"] = Math.Asin,
        ["acos"] = Math.Acos,
        ["atan"] = Math.Atan,
    };

    /// <summary>The operators that bind less than a sum, the loosest first.</summary>
    private static readonly string[][] Relations =
    [
        ["||"],
        ["&&"],
        ["|"],
        ["&"],
        ["==", "~=", "!=", "<", "<=", ">", ">="],
    ];

    // The numbers that may yet be computed, which keeps reading linear in the file's length.
    private long budget = 1_000_000 + 20 * sourceLength;
    private int depth;

    /// <summary>Whether a condition holds: it has entries, and none is zero.</summary>
    public bool EvaluateCondition()
    {
        double[] entries = [.. Whole().Rows.SelectMany(row => row)];
        if (entries.Any(double.IsNaN)) throw lexer.Fault("a condition is not a number");
        return entries.Length > 0 && !entries.Contains(0);
    }

    /// <summary>An expression with its comparisons and logical operators.</summary>
    public Table Whole(int level = 0)
    {
        if (level == Relations.Length) return Sum();
        Table value = Whole(level + 1);
        while (Array.Exists(Relations[level], lexer.Is))
        {
            value = Combine(value, () => Whole(level + 1));
        }

        return value;
    }

    /// <summary>A sum. In brackets, a sign with a blank before it and none after starts the next entry.</summary>
    public Table Sum(bool inBrackets = false)
    {
        if (++depth > DeepestNesting) throw lexer.Fault($"an expression is nested more than {DeepestNesting} deep");
        Table sum = Product(inBrackets);
        while ((lexer.Is("+") || lexer.Is("-")) && !(inBrackets && lexer.BlankBefore && !lexer.BlankAfter))
        {
            sum = Combine(sum, () => Product(inBrackets));
        }

        depth--;
        return sum;
    }

    /// <summary>A name with its fields, such as mpc.bus.</summary>
    public string Path()
    {
        var path = new System.Text.StringBuilder(lexer.TakeName());
        while (lexer.Take(".")) path.Append('.').Append(lexer.TakeName());
        return path.ToString();
    }

    /// <summary>The rows and columns, from 0, of "(rows, columns)".</summary>
    public (int[] Rows, int[] Columns) Indices(Table table)
    {
        lexer.Expect("(");
        int[] rows = Index(table.Rows.Length);
        lexer.Expect(",");
        int[] columns = Index(table.Columns);
        lexer.Expect(")");
        Spend((long)rows.Length * (columns.Length + 1));
        return (rows, columns);
    }

    public Table Lookup(string path) =>
        values.GetValueOrDefault(path) ?? throw lexer.Fault($"'{path}' is not defined, and no code from a file is run");

    public void Spend(long numbers)
    {
        budget -= numbers;
        if (budget < 0) throw lexer.Fault("the statements compute far more numbers than the file holds");
    }

    private int[] Index(int count)
    {
        if (lexer.Take(":")) return [.. Enumerable.Range(0, count)];
        int[] first = Positions(count);
        if (!lexer.Take(":")) return first;
        return first is [int from] && Positions(count) is [int to]
            ? [.. Enumerable.Range(from, Math.Max(0, to - from + 1))]
            : throw lexer.Fault("a range needs one number at each end");
    }

    private int[] Positions(int count)
    {
        values["end"] = Table.Of(count, lexer.Line);
        Table given = Whole();
        IEnumerable<double> indices = given.Rows.SelectMany(row => row);
        if (given.IsLogical)
        {
            indices = indices.Index().Where(pair => pair.Item != 0).Select(pair => pair.Index + 1.0);
        }

        return
        [
            .. indices.Select(index =>
                index >= 1 && index <= count && index == Math.Floor(index)
                    ? (int)index - 1
                    : throw lexer.Fault($"an index is outside the range 1 to {count}")
            ),
        ];
    }

    private Table Product(bool inBrackets)
    {
        Table product = Signed(() => Power(inBrackets));
        while (lexer is { Kind: TokenKind.Symbol, Text: "*" or "/" or ".*" or "./" })
        {
            product = Combine(product, () => Signed(() => Power(inBrackets)));
        }

        return product;
    }

    private Table Power(bool inBrackets)
    {
        Table power = Atom(inBrackets);
        while (lexer is { Kind: TokenKind.Symbol, Text: "^" or ".^" })
        {
            power = Combine(power, () => Signed(() => Atom(inBrackets)));
        }

        return power;
    }

    private Table Signed(Func<Table> operand)
    {
        Stack<bool> negations = [];
        for (; lexer is { Kind: TokenKind.Symbol, Text: "-" or "+" or "~" or "!" }; lexer.Next())
        {
            if (!lexer.Is("+")) negations.Push(lexer.Is("-"));
        }

        Table table = operand();
        foreach (bool arithmetic in negations)
        {
            table = Mapped(table, value => arithmetic ? -value : ToNumber(value == 0)) with { IsLogical = !arithmetic };
        }

        return table;
    }

    private static double ToNumber(bool holds) => holds ? 1 : 0;

    private static double Apply(string symbol, double a, double b) =>
        symbol switch
        {
            "+" => a + b,
            "-" => a - b,
            "*" or ".*" => a * b,
            "/" or "./" => a / b,
            "^" or ".^" => Math.Pow(a, b),
            "==" => ToNumber(a == b),
            "~=" or "!=" => ToNumber(a != b),
            "<" => ToNumber(a < b),
            "<=" => ToNumber(a <= b),
            ">" => ToNumber(a > b),
            ">=" => ToNumber(a >= b),
            "&" or "&&" => ToNumber(a != 0 && b != 0),
            _ => ToNumber(a != 0 || b != 0),
        };

    private Table Mapped(Table table, Func<double, double> function)
    {
        Spend(table.Count);
        return table.Map(function);
    }

    private Table Combine(Table left, Func<Table> operand)
    {
        string symbol = lexer.Text;
        lexer.Next();
        Table right = operand();
        Table shape = left.Count == 1 ? right : left;
        bool alike =
            left.Count == 1
            || right.Count == 1
            || (left.Rows.Length == right.Rows.Length && left.Columns == right.Columns);
        if (
            !alike
            || (symbol == "*" && left.Count != 1 && right.Count != 1)
            || (symbol == "/" && right.Count != 1)
            || (symbol == "^" && shape.Count != 1)
        )
        {
            throw lexer.Fault($"'{symbol}' is supported only entry by entry, on tables of one size or with a number");
        }

        Spend(shape.Count);
        return new Table(
            [
                .. shape.Rows.Select(
                    (row, i) => row.Select((_, j) => Apply(symbol, left.At(i, j), right.At(i, j))).ToArray()
                ),
            ],
            shape.Lines
        )
        {
            IsLogical = Array.Exists(Relations, level => level.Contains(symbol)),
        };
    }

    private Table Atom(bool inBrackets)
    {
        int line = lexer.Line;
        if (lexer.Take("[")) return Brackets(line);
        if (lexer.Is("(")) return Parenthesised();
        if (lexer.Kind == TokenKind.Number)
        {
            double number = lexer.Number;
            lexer.Next();
            return Table.Of(number, line);
        }

        if (lexer.Kind != TokenKind.Name) throw lexer.Fault($"a number is expected before {lexer.Shown}");
        string path = Path();
        bool called = lexer.Is("(") && !(inBrackets && lexer.BlankBefore);
        if (called && !values.ContainsKey(path) && Functions.TryGetValue(path, out Func<double, double>? function))
        {
            return Mapped(Parenthesised(), function);
        }

        Table table = values.GetValueOrDefault(path)
            ?? path.ToUpperInvariant() switch
            {
                "INF" => Table.Of(double.PositiveInfinity, line),
                "NAN" => Table.Of(double.NaN, line),
                "TRUE" => Table.Of(1, line),
                "FALSE" => Table.Of(0, line),
                "PI" => Table.Of(Math.PI, line),
                _ => throw lexer.Fault($"'{path}' is not defined, and no code from a file is run", line),
            };
        if (!called) return table;
        (int[] rows, int[] columns) = Indices(table);
        return new Table(
            Array.ConvertAll(rows, i => Array.ConvertAll(columns, j => table.Rows[i][j])),
            Array.ConvertAll(rows, i => table.Lines[i])
        )
        {
            IsLogical = table.IsLogical,
        };
    }

    private Table Parenthesised()
    {
        lexer.Expect("(");
        Table inner = Whole();
        lexer.Expect(")");
        return inner;
    }

    private Table Brackets(int firstLine)
    {
        List<double[]> rows = [];
        List<int> lines = [];
        List<double> row = [];
        for (bool closed = false, tight = false, blank = false; !closed;)
        {
            if (lexer.Kind == TokenKind.End)
            {
                throw lexer.Fault(
                    $"the table that starts on line {firstLine} is not closed. The file may be cut short"
                );
            }

            if (lexer.Kind != TokenKind.LineEnd && !lexer.Is(";") && !lexer.Is("]"))
            {
                if (row.Count == 0) lines.Add(lexer.Line);
                row.Add(
                    Sum(inBrackets: true) is { Count: 1 } entry
                        ? entry.Rows[0][0]
                        : throw lexer.Fault("a table's entries must be single numbers")
                );
                tight = tight || lexer.IsTightComma;
                blank = blank || (lexer.Kind == TokenKind.Number && lexer.BlankBefore);
                if (tight && blank) throw lexer.Fault("there seems to be a decimal comma. Write numbers with a point");
                lexer.Take(",");
                continue;
            }

            if (row.Count > 0) rows.Add([.. row]);
            closed = lexer.Is("]");
            tight = false;
            blank = false;
            row.Clear();
            lexer.Next();
        }

        return
            new Table([.. rows], [.. lines]) is var table
            && rows.FindIndex(other => other.Length != table.Columns) is >= 0 and int ragged
            ? throw lexer.Fault(
                $"this row has {rows[ragged].Length} numbers, but the table's first has {table.Columns}",
                lines[ragged]
            )
            : table;
    }
}
