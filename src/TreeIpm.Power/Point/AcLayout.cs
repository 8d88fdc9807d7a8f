namespace TreeIpm.Power.Point;

/// <summary>Numbers the variables and rows of the AC program, and holds all of it that is linear.</summary>
internal sealed class AcLayout
{
    /// <summary>Stands for a row that a branch does not have.</summary>
    public const int None = -1;

    private int groupCount;

    /// <summary>The variables are each bus's angle and magnitude, the outputs, and then slacks and costs.</summary>
    /// <param name="grid">The case.</param>
    /// <param name="outputs">Its outputs, whose limits may be narrower than the case's.</param>
    public AcLayout(PowerCase grid, Output[] outputs)
    {
        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            AddVariable(grid.Angles.Hubs[k] == k ? Interval.Only(0) : Interval.All, k);
            AddVariable(bus.IsForeign ? Interval.All : bus.Voltage, k);
            if (bus.IsForeign) continue;
            AddRow([], Interval.Only(-bus.Load.Real), k);
            AddRow([], Interval.Only(-bus.Load.Imaginary), k);
        }

        groupCount = grid.Buses.Length;
        FirstOutput = Limits.Count;
        foreach ((int k, Output output) in outputs.Index())
        {
            Terms.Add((grid.BalanceOf(k), AddVariable(output.Limits, groupCount + k / 2), -1));
        }

        groupCount += grid.Sources.Length;
        foreach ((int k, Output output) in outputs.Index())
        {
            if (output.Cost is PiecewiseCost cost) AddEpigraph(FirstOutput + k, cost.Lines(output.Limits));
        }

        TieRows = Array.ConvertAll(grid.Ties, tie =>
        {
            (int Variable, double)[] terms = [.. tie.Terms.Select(term => (FirstOutput + term.Output, term.Weight))];
            return AddRow(terms, tie.Limits, VariableGroups[terms[0].Variable]);
        });
        foreach (int k in grid.Angles.FurtherReferences)
        {
            int anchor = grid.Angles.Anchors[k];
            AddRow([(2 * k, 1), (2 * anchor, -1)], Interval.Only(grid.Buses[k].Angle - grid.Buses[anchor].Angle), k);
        }

        FlowRows = new int[2 * grid.Branches.Length];
        AngleRows = new int[grid.Branches.Length];
        foreach ((int b, Branch branch) in grid.Branches.Index()) AddBranch(grid, b, branch);
    }

    public List<Interval> Limits { get; } = [];

    public List<int> VariableGroups { get; } = [];

    public List<int> RowGroups { get; } = [];

    public List<double> RightSides { get; } = [];

    public List<(int Row, int Variable, double Weight)> Terms { get; } = [];

    /// <summary>Each inequality, with the variable that its left side is to equal.</summary>
    public List<(int Row, int Variable)> Slacks { get; } = [];

    /// <summary>For each piecewise-linear cost, the variable that lies above its lines, in units of a weight.</summary>
    public List<(int Variable, double Weight, int Output, (double Slope, double Constant)[] Lines)> Epigraphs { get; } =
        [];

    public int FirstOutput { get; }

    public int[] TieRows { get; }

    /// <summary>
    /// For each end of each branch, the row √(|S|² + rating²) ≤ √2 · rating, which is smooth at S = 0.
    /// </summary>
    public int[] FlowRows { get; }

    public int[] AngleRows { get; }

    private int AddVariable(Interval limits, int group)
    {
        Limits.Add(limits);
        VariableGroups.Add(group);
        return Limits.Count - 1;
    }

    private int AddRow((int Variable, double Weight)[] terms, Interval limits, int group)
    {
        int row = RowGroups.Count;
        RowGroups.Add(group);
        RightSides.Add(limits.Width == 0 ? limits.Low : 0);
        foreach ((int variable, double weight) in terms) Terms.Add((row, variable, weight));
        if (limits.Width == 0) return row;
        Slacks.Add((row, AddVariable(limits, group)));
        Terms.Add((row, Slacks[^1].Variable, -1));
        return row;
    }

    private void AddEpigraph(int output, (double Slope, double Constant)[] lines)
    {
        int group = VariableGroups[output];
        double unit = lines.Max(line => Math.Abs(line.Slope)) is > 0 and double steepest ? steepest : 1;
        int cost = AddVariable(Interval.All, group);
        Epigraphs.Add((cost, unit, output, lines));
        foreach ((double slope, double constant) in lines)
        {
            AddRow([(cost, 1), (output, -slope / unit)], Interval.AtLeast(constant / unit), group);
        }
    }

    private void AddBranch(PowerCase grid, int b, Branch branch)
    {
        int group = groupCount;
        int rows = RowGroups.Count;
        foreach (int end in (int[])[2 * b, 2 * b + 1])
        {
            bool isRated = double.IsFinite(branch.Rating) && grid.IsOwn(branch.Ends[end % 2].Here);
            FlowRows[end] = isRated ? AddRow([], Interval.AtMost(Math.Sqrt(2) * branch.Rating), group) : None;
        }

        bool isLimited = branch.Angle != Interval.All && grid.IsOwn(branch.From);
        AngleRows[b] = isLimited ? AddRow([(2 * branch.From, 1), (2 * branch.To, -1)], branch.Angle, group) : None;
        if (RowGroups.Count > rows) groupCount++;
    }
}
