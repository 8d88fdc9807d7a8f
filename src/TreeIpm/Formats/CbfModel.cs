namespace TreeIpm.Formats;

/// <summary>
/// A CBF file as it stands: variables in cones, and affine constraints in cones. Each side is a list of ranges of vertices,
/// so that an unknown or a constraint is an entry (i, j) with i ≥ j, and a scalar has i = j.
/// </summary>
internal sealed class CbfModel
{
    public CbfSide Variables { get; } = new();

    public CbfSide Constraints { get; } = new();

    public bool Maximize { get; set; }

    public double Offset { get; set; }

    /// <summary>Values as in the file, by constraint and variable. The objective is constraint -1, and a constant is variable -1.</summary>
    public Dictionary<(long Constraint, long Variable), (double Value, int Line)> Coefficients { get; } = [];

    public static long Key(int i, int j) => ((long)Math.Min(i, j) << 32) + Math.Max(i, j);

    /// <summary>The form with fewer rows and free variables.</summary>
    public CbfForm ToProblem() => ToProblem(Variables.Entries + Constraints.Count(CbfCone.Zero) < Constraints.Entries + Variables.Count(CbfCone.Free));

    /// <summary>
    /// As the primal, each constraint is a row with a slack in its cone. As the dual, each variable is a row's multiplier, and
    /// the constraints are the dual slacks. The dual has the same optimal value, with the opposite sense.
    /// </summary>
    public CbfForm ToProblem(bool dual)
    {
        (CbfSide columns, CbfSide rows) = dual ? (Constraints, Variables) : (Variables, Constraints);
        var form = new CbfForm(columns, rows, dual);
        var table = new EntryTable();
        double[] rightSides = new double[rows.Entries];
        double sense = dual && Maximize ? -1 : 1;
        foreach (((long constraint, long variable), (double value, _)) in Coefficients)
        {
            (long row, long column) = dual ? (variable, constraint) : (constraint, variable);
            double weight = dual && row >= 0 && (int)row != row >> 32 ? 2 : 1;
            if (column < 0) rightSides[rows.Number(row)] = dual ? weight * value : -value;
            else if (form.TermOf(column, row < 0 && dual ? -sense * value : sense * weight * value) is { } term) table.Add(row < 0 ? 0 : rows.Number(row) + 1, term);
        }

        foreach ((int row, Term slack) in form.Slacks()) table.Add(row + 1, dual ? new Term(slack.I, slack.J, sense * slack.Value) : slack);
        form.Problem = table.ToProblem(form.Blocks, rightSides, Offset, Maximize != dual, null);
        return form;
    }
}

internal enum CbfCone
{
    Free,
    Zero,
    Positive,
    Negative,
    SecondOrder,
    Rotated,
    Semidefinite,
}

/// <summary>A cone's vertices, and the number of its first entry among all on its side.</summary>
internal sealed record CbfRange(CbfCone Cone, int Start, int Order, long FirstEntry);

/// <summary>The variables of a CBF file, or its constraints.</summary>
internal sealed class CbfSide
{
    private readonly List<int> starts = [];

    public List<CbfRange> Ranges { get; } = [];

    public List<CbfRange> Matrices { get; } = [];

    public int FirstScalar { get; set; }

    public int Scalars { get; set; }

    public int Vertices { get; private set; }

    public long Entries { get; private set; }

    public void Add(CbfCone cone, int order)
    {
        Ranges.Add(new CbfRange(cone, Vertices, order, Entries));
        starts.Add(Vertices);
        if (cone == CbfCone.Semidefinite) Matrices.Add(Ranges[^1]);
        (Vertices, Entries) = (Vertices + order, Entries + (cone == CbfCone.Semidefinite ? order * (order + 1L) / 2 : order));
    }

    public long Count(CbfCone cone) => Ranges.Sum(range => range.Cone == cone ? (long)range.Order : 0);

    public int RangeOf(int vertex) => starts.BinarySearch(vertex) is int found && found >= 0 ? found : ~found - 1;

    /// <summary>An entry's number. A matrix's lower triangle is numbered by rows.</summary>
    public int Number(long key)
    {
        CbfRange range = Ranges[RangeOf((int)key)];
        long i = (int)key - range.Start, j = (key >> 32) - range.Start;
        return (int)(range.FirstEntry + (range.Cone == CbfCone.Semidefinite ? i * (i + 1) / 2 + j : i));
    }
}
