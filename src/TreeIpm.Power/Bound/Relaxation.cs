using TreeIpm.Power.Areas;
using TreeIpm.Power.Point;

namespace TreeIpm.Power.Bound;

/// <summary>
/// The semidefinite relaxation: W stands for V Vᴴ, in which every flow is linear, and only its rank is left free.
/// </summary>
internal sealed class Relaxation
{
    private readonly PowerCase grid;
    private readonly ProblemBuilder builder = new();
    private readonly LinearExpression cost = 0;

    /// <summary>Those in service.</summary>
    private readonly List<LinearExpression> outputs = [];

    /// <summary>Each balance's injection, less its shunt and its flows, apart from its load.</summary>
    private readonly LinearExpression[] surplus;

    // The rows whose multipliers prove the bound.
    private readonly List<(int Bus, int Row)> voltageRows = [];
    private readonly List<(BranchEnd End, double Rating, int ActiveRow)> flowRows = [];
    private readonly List<(Cut Cut, int Row)> cutRows = [];
    private readonly List<int> tieRows = [];
    private readonly int[] balanceRows;

    /// <param name="grid">The case.</param>
    /// <param name="outage">
    /// What is out, which must leave the islands as they are. It keeps its variables and rows, cut off from all others.
    /// So the problem has the intact one's shape, and can use its plan and start from its solution.
    /// </param>
    public Relaxation(PowerCase grid, Outage? outage = null)
    {
        this.grid = grid;
        W = new VoltageProducts(grid, builder);
        surplus = new LinearExpression[2 * grid.OwnBuses.Length];
        foreach ((int k, Bus bus) in grid.OwnBuses.Index()) AddBus(k, bus);

        var all = new LinearExpression[grid.Outputs.Length];
        foreach ((int k, Output output) in grid.Outputs.Index())
        {
            all[k] = Within(output.Limits);
            cost += ConicCosts.Add(builder, output, all[k]);
            if (IsStopped(k)) continue;
            surplus[grid.BalanceOf(k)] += all[k];
            outputs.Add(all[k]);
        }

        foreach (Tie tie in grid.Ties)
        {
            int row =
                AddLimits(LinearExpression.Sum(tie.Terms.Select(term => term.Weight * all[term.Output])), tie.Limits);
            if (!IsStopped(tie.Terms[0].Output)) tieRows.Add(row);
        }

        foreach (Branch branch in grid.Branches)
        {
            foreach (BranchEnd end in branch.Ends.Where(end => grid.IsOwn(end.Here)))
            {
                AddFlow(end, branch.Rating, IsOpen(branch));
            }
        }

        foreach ((Cut cut, Branch? branch) in Cuts.Of(grid))
        {
            if (IsOpen(branch)) AddLimits(0, cut.Limits.Width == 0 ? Interval.Only(0) : Slack(cut.Limits));
            else cutRows.Add((cut, AddLimits(W.Of(cut.Form), cut.Limits)));
        }

        double[] loads = [.. grid.OwnBuses.SelectMany(bus => new[] { bus.Load.Real, bus.Load.Imaginary })];
        balanceRows = [.. surplus.Zip(loads, (fed, load) => builder.AddEquality(fed, load))];
        if (grid.Area is { } area) Border = RelaxedBorder.Add(area, W, builder);

        bool IsStopped(int output) => outage?.Stops(grid, output / 2) ?? false;

        bool IsOpen(Branch? branch) => branch is not null && outage is not null && outage.Opens(branch);

        static Interval Slack(Interval limits) =>
            double.IsFinite(limits.Low) ? Interval.AtLeast(-1) : Interval.AtMost(1);
    }

    public VoltageProducts W { get; }

    /// <summary>What it shares with other operators' relaxations.</summary>
    public Border? Border { get; }

    /// <summary>
    /// The problem, with a price on each per unit of reactive power generated, as Madani, Kalbat and Lavaei do.
    /// </summary>
    public Problem Build(double penalty)
    {
        IEnumerable<LinearExpression> reactive =
            outputs.SkipLast(4 * grid.DcLines.Length).Where((_, k) => k % 2 == 1);
        builder.Minimize(cost + penalty * LinearExpression.Sum(reactive));
        return builder.Build();
    }

    public double[] Outputs(Solution solution) => [.. outputs.Select(solution.Value)];

    /// <summary>The point that a solution suggests for the case, less its outage.</summary>
    public AcState Start(PowerCase inService, Solution solution) =>
        Starts.Relaxed(inService, W.Value(solution), Outputs(solution));

    public Multipliers Multipliers(Solution solution)
    {
        IReadOnlyList<double> y = solution.Multipliers;
        double[] voltages = new double[grid.Buses.Length];
        foreach ((int bus, int row) in voltageRows) voltages[bus] += y[row];
        Complex OfFlow(int row, double rating) => new Complex(y[row], y[row + 1]) / FlowUnit(rating);
        return new Multipliers(
            Array.ConvertAll(balanceRows, row => y[row]),
            voltages,
            [.. tieRows.Select(row => y[row])],
            [.. flowRows.Select(flow => (flow.End, flow.Rating, OfFlow(flow.ActiveRow, flow.Rating)))],
            [.. cutRows.Select(cut => (cut.Cut, y[cut.Row]))]
        );
    }

    private static double FlowUnit(double rating) => Math.Max(1, rating);

    private void AddBus(int k, Bus bus)
    {
        LinearExpression squared = W.Of(PairForm.Diagonal(k, 1));
        surplus[2 * k] = -bus.Shunt.Real * squared;
        surplus[2 * k + 1] = bus.Shunt.Imaginary * squared;
        (double low, double high) = bus.SquaredVoltage;
        if (low == high) voltageRows.Add((k, builder.AddEquality(squared, low)));
        if (low < high && low > 0) voltageRows.Add((k, builder.AddAtLeast(squared, low)));
        if (low < high && double.IsFinite(high)) voltageRows.Add((k, builder.AddAtMost(squared, high)));
    }

    private void AddFlow(BranchEnd end, double rating, bool isOpen)
    {
        LinearExpression p = isOpen ? 0 : W.Of(PairForm.Flow(end, Complex.One));
        LinearExpression q = isOpen ? 0 : W.Of(PairForm.Flow(end, Complex.ImaginaryOne));
        surplus[2 * end.Here] -= p;
        surplus[2 * end.Here + 1] -= q;
        if (!double.IsFinite(rating)) return;
        double unit = FlowUnit(rating);
        VectorVariable cone = builder.AddSecondOrderCone(3);
        builder.AddEquality(cone[0], rating / unit);
        int activeRow = builder.AddEquality(cone[1], 1 / unit * p);
        if (!isOpen) flowRows.Add((end, rating, activeRow));
        builder.AddEquality(cone[2], 1 / unit * q);
    }

    private int AddLimits(LinearExpression value, Interval limits) =>
        limits.Width == 0 ? builder.AddEquality(value, limits.Low)
        : double.IsFinite(limits.Low) ? builder.AddAtLeast(value, limits.Low)
        : builder.AddAtMost(value, limits.High);

    private LinearExpression Within(Interval limits)
    {
        (double low, double high) = limits;
        if (low == high) return low;
        if (limits != limits.WithoutFar) return WithinFar(limits);
        if (double.IsInfinity(low))
        {
            return double.IsInfinity(high) ? builder.AddFree(1)[0] : high - builder.AddNonnegative(1)[0];
        }

        LinearExpression above = builder.AddNonnegative(1)[0];
        if (double.IsInfinity(high)) return low + above;
        double unit = Math.Max(1, high - low);
        builder.AddAtMost(above, (high - low) / unit);
        return low + unit * above;
    }

    /// <summary>
    /// An output that is measured from a far limit, or in units of one, loses its digits. So such a limit is a row.
    /// </summary>
    private LinearExpression WithinFar(Interval limits)
    {
        Interval near = limits.WithoutFar;
        LinearExpression output = Within(near);
        if (near.Low != limits.Low) builder.AddAtMost(1 / limits.Low * output, 1);
        if (near.High != limits.High) builder.AddAtMost(1 / limits.High * output, 1);
        return output;
    }
}
