namespace TreeIpm.Power.Matpower;

/// <summary>Returns a case's tables once they have passed their checks, and collects their readers' warnings.</summary>
internal sealed class CaseChecks(CaseFile file)
{
    /// <summary>A limit of this size or more is none.</summary>
    public const double Infinite = 1e30;

    public const double Negligible = 1e-30;

    private static readonly string[] Refused =
    [
        "N", "H", "Cw", "fparm", "userfcn", "softlims", "storage", "busdc", "convdc", "branchdc", "switch",

        // These are pandapower's.
        "svc", "ssc", "tcsc", "vsc", "bus_dc", "branch_dc", "source_dc",
        "branch_r_asym", "branch_x_asym", "branch_g_asym", "branch_b_asym",
    ];

    public List<string> Warnings { get; } = [];

    public static bool IsFinite(double value) => Math.Abs(value) < Infinite;

    /// <summary>An earlier result, which serves only as a start. One that is not a number is zero.</summary>
    public static double Start(double value) => IsFinite(value) ? value : 0;

    public InputException Fault(int? line, string cause) => new(file.Name, line > 0 ? line : null, cause);

    public void Warn(string warning)
    {
        if (!Warnings.Contains(warning)) Warnings.Add(warning);
    }

    /// <summary>A table with so many columns, which are finite where the model uses them.</summary>
    /// <param name="field">Its name.</param>
    /// <param name="columns">The least number of columns.</param>
    /// <param name="used">The columns that must be finite.</param>
    /// <param name="limits">The columns that may be infinite too.</param>
    public Table Required(string field, int columns, int[] used, int[] limits)
    {
        Table table = file[field] ?? throw Fault(null, $"the case has no mpc.{field}");
        if (table.Rows.Length > 0 && table.Columns < columns)
        {
            throw Fault(table.Lines[0], $"mpc.{field} has {table.Columns} columns, and needs at least {columns}");
        }

        foreach ((int k, double[] row) in table.Rows.Index())
        {
            foreach (int j in used)
            {
                if (!IsFinite(row[j])) throw NotFinite(k, j);
            }

            foreach (int j in limits)
            {
                if (j < row.Length && double.IsNaN(row[j])) throw NotFinite(k, j);
            }
        }

        return table;

        InputException NotFinite(int row, int column) =>
            Fault(table.Lines[row], $"column {column + 1} of mpc.{field} must be a finite number");
    }

    public Interval Limits(double low, double high, double unit, int line, string what) =>
        low <= high && low < Infinite && high > -Infinite
            ? new Interval(
                low <= -Infinite ? double.NegativeInfinity : low / unit,
                high >= Infinite ? double.PositiveInfinity : high / unit
            )
            : throw Fault(line, $"the lower limit on {what} is above the upper one");

    /// <summary>Refuses the fields that change the costs or the equipment, and warns of those left out.</summary>
    public void CheckOtherFields()
    {
        foreach ((string field, int line, string source, _) in file.Others)
        {
            if (source.Replace(" ", "", StringComparison.Ordinal) is "[]" or "{}") continue;
            string head = field.Split('.')[0];
            if (Refused.Contains(head))
            {
                throw Fault(line, $"mpc.{head} changes the costs or the equipment, and is not supported");
            }

            if (head is "A" or "if" or "reserves" or "user_constraints")
            {
                Warn($"the constraints in mpc.{head} are left out, so the operating point may break them");
            }

            if (head is "buslink" or "lc" || head.EndsWith("3p", StringComparison.Ordinal))
            {
                Warn(
                    "the three-phase tables (mpc.bus3p, mpc.buslink and the like) are left out, "
                        + "so the bound and the point are those of the grid without that equipment and its load"
                );
            }
        }
    }
}
