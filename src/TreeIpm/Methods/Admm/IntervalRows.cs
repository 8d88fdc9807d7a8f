namespace TreeIpm.Methods.Admm;

/// <summary>
/// A problem's rows as Madani et al. have them: l ≤ m'x ≤ u with ‖m‖ = 1. A row's slack becomes its interval, and two
/// inequalities in a row with one left side become one. The cost is a last row, with no limits.
/// </summary>
internal sealed class IntervalRows
{
    /// <summary>Two left sides are one if their unit vectors agree to this, which is a few roundings.</summary>
    private const double SameValue = 1e-15;

    private readonly SplitProblem problem;
    private readonly Origin[] origins;
    private readonly List<int> starts = [0];
    private readonly List<int> entries = [];
    private readonly List<double> values = [];
    private readonly List<(double Low, double High)> limits = [];

    public IntervalRows(SplitProblem problem)
    {
        this.problem = problem;
        int[] slackSlots = SlackSlots(problem);
        origins = [.. Enumerable.Range(0, problem.RowCount).Select(row => Add(row, slackSlots))];
        int[] costed = [.. Enumerable.Range(0, problem.EntryCount).Where(entry => problem.Cost[entry] != 0)];
        CostNorm = Norms.Euclidean(problem.Cost);
        Append(
            costed,
            Array.ConvertAll(costed, entry => problem.Cost[entry] / CostNorm),
            (double.NegativeInfinity, double.PositiveInfinity)
        );
        Rows = new SparseColumns([.. starts], [.. entries], [.. values]);
    }

    /// <summary>Each column is an m.</summary>
    public SparseColumns Rows { get; }

    public int Count => limits.Count;

    public double CostNorm { get; }

    public double Clamp(int row, double value) => Math.Max(limits[row].Low, Math.Min(limits[row].High, value));

    /// <summary>Writes these rows' multipliers, from the problem's.</summary>
    public void Merge(double[] y, Span<double> merged)
    {
        merged.Clear();
        for (int row = 0; row < y.Length; row++) merged[origins[row].Row] += origins[row].Norm * y[row];
        merged[^1] = -CostNorm;
    }

    /// <summary>Gives a point its slacks, and the multipliers of the problem's rows from these rows'.</summary>
    public void Complete(SplitPoint point, double penalty, ReadOnlySpan<double> steps)
    {
        for (int row = 0; row < origins.Length; row++)
        {
            (int own, double norm, int slot, double sign) = origins[row];
            double y = penalty * steps[own] / norm;
            bool isOtherSides = sign * y > 0 && double.IsFinite(limits[own].High - limits[own].Low);
            point.Y[row] = isOtherSides ? 0 : y;
            if (slot < 0) continue;
            double value = 0;
            for (int k = Rows.Start[own]; k < Rows.Start[own + 1]; k++) value += Rows.Values[k] * point.X[Rows.Rows[k]];
            point.Copies[slot] = Math.Max(0, (problem.RightSides[row] - norm * value) / sign);
            point.X[problem.Slots.AllItems[slot]] = point.Copies[slot];
            point.Duals[slot] = Math.Max(0, -sign * point.Y[row]);
        }
    }

    /// <summary>For each entry, its slot if it is not negative, costs nothing and is in one row. Else -1.</summary>
    private static int[] SlackSlots(SplitProblem problem)
    {
        int[] uses = new int[problem.EntryCount];
        foreach (int entry in problem.Rows.Rows.AsSpan(0, problem.Rows.Start[^1])) uses[entry]++;
        int[] slots = Array.ConvertAll(uses, _ => -1);
        foreach ((int c, ConeType cone) in problem.Cones.Index())
        {
            if (cone.Kind != ConeKind.Nonnegative || problem.Quadratic is not null) continue;
            for (int slot = problem.Slots.Start[c]; slot < problem.Slots.Start[c + 1]; slot++)
            {
                int entry = problem.Slots.AllItems[slot];
                if (uses[entry] == 1 && problem.Cost[entry] == 0) slots[entry] = slot;
            }
        }

        return slots;
    }

    private Origin Add(int row, int[] slackSlots)
    {
        Range range = problem.Rows.Start[row]..problem.Rows.Start[row + 1];
        List<int> own = [.. problem.Rows.Rows.AsSpan(range)];
        List<double> weights = [.. problem.Rows.Values.AsSpan(range)];
        (int slot, double sign) = (-1, 0);
        if (own.Count > 1 && own.FindLastIndex(entry => slackSlots[entry] >= 0) is >= 0 and int place)
        {
            (slot, sign) = (slackSlots[own[place]], weights[place]);
            own.RemoveAt(place);
            weights.RemoveAt(place);
        }

        double norm = own.Count == 0 ? 1 : Norms.Euclidean([.. weights]);
        double side = problem.RightSides[row] / norm;
        (double Low, double High) interval =
            (sign > 0 ? double.NegativeInfinity : side, sign < 0 ? double.PositiveInfinity : side);
        double[] unit = [.. weights.Select(weight => weight / norm)];
        if (ClosesLast(own, unit, interval))
        {
            limits[^1] = (Math.Max(limits[^1].Low, interval.Low), Math.Min(limits[^1].High, interval.High));
        }
        else
        {
            Append(own, unit, interval);
        }

        return new Origin(Count - 1, norm, slot, sign);
    }

    /// <summary>Whether the last row has this left side, and lacks just the limit that this has.</summary>
    private bool ClosesLast(List<int> own, double[] unit, (double Low, double High) interval)
    {
        if (Count == 0) return false;
        (double low, double high) = limits[^1];
        bool fits = (double.IsInfinity(high) && double.IsInfinity(interval.Low) && low <= interval.High)
            || (double.IsInfinity(low) && double.IsInfinity(interval.High) && interval.Low <= high);
        return fits
            && own.SequenceEqual(entries[starts[^2]..])
            && unit.Zip(values[starts[^2]..]).All(pair => Math.Abs(pair.First - pair.Second) <= SameValue);
    }

    private void Append(IEnumerable<int> own, double[] unit, (double Low, double High) interval)
    {
        entries.AddRange(own);
        values.AddRange(unit);
        starts.Add(entries.Count);
        limits.Add(interval);
    }

    /// <summary>
    /// One of the problem's rows is norm · m'x + sign · slack, for one of these. With no slack, sign is 0.
    /// </summary>
    private readonly record struct Origin(int Row, double Norm, int SlackSlot, double Sign);
}
