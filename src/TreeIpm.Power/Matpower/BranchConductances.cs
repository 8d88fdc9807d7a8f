namespace TreeIpm.Power.Matpower;

/// <summary>The shunt conductances of the branches, such as iron losses, which pandapower adds to a case.</summary>
internal static class BranchConductances
{
    public const string Field = "branch_g";

    /// <summary>Where the field lists branches that mpc.branch leaves out, this one marks those that it has.</summary>
    public const string MaskField = "internal.branch_is";

    /// <summary>One for each row of mpc.branch, in per unit. Half of it is at each end.</summary>
    public static double[] Of(CaseFile file, CaseChecks checks)
    {
        int count = file["branch"]!.Rows.Length;
        if (file[Field] is not { Count: > 0 } table) return new double[count];
        double[] values = Entries(table);
        if (values.Length != count && file[MaskField] is { } mask && mask.Count == values.Length)
        {
            values = [.. values.Zip(Entries(mask)).Where(pair => pair.Second != 0).Select(pair => pair.First)];
        }

        return values.Length == count && Array.TrueForAll(values, CaseChecks.IsFinite)
            ? values
            : throw checks.Fault(table.Lines[0], $"mpc.{Field} must have a finite number for each of {count} branches");
    }

    private static double[] Entries(Table table) => [.. table.Rows.SelectMany(row => row)];
}
