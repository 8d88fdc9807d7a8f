namespace TreeIpm.Power.Bound;

/// <summary>Finite limits for the outputs with none or far ones, from what their buses and ties can take.</summary>
internal static class ImpliedLimits
{
    /// <summary>Enough to pass a limit from a bus over a tie to the next bus.</summary>
    private const int Rounds = 3;

    /// <summary>Implied limits are widened by this share, which is far above their rounding.</summary>
    private const double Margin = 1e-6;

    public static Interval[] Of(PowerCase grid)
    {
        Interval[] limits = Array.ConvertAll(grid.Outputs, output => output.Limits.WithoutFar);
        if (Array.TrueForAll(limits, interval => double.IsFinite(interval.Width))) return limits;

        double Highest(int bus) => grid.Buses[bus].Voltage.High;
        double[] reach =
            [.. grid.Buses.Select(bus => bus.Load.Magnitude - bus.SquaredVoltage.Least(-bus.Shunt.Magnitude))];
        foreach (Branch branch in grid.Branches)
        {
            foreach (BranchEnd end in branch.Ends)
            {
                double current = end.Self.Magnitude * Highest(end.Here) + end.Mutual.Magnitude * Highest(end.There);
                reach[end.Here] += double.MinNumber(branch.Rating, Highest(end.Here) * current);
            }
        }

        ((int, double)[] Terms, Interval Limits)[] rows =
        [
            .. grid.Ties.Select(tie => (tie.Terms, tie.Limits)),
            .. from output in Enumerable.Range(0, limits.Length)
            group (output, 1.0) by grid.BalanceOf(output) into fed
            select (fed.ToArray(), new Interval(-reach[fed.Key / 2], reach[fed.Key / 2])),
        ];
        for (int round = 0; round < Rounds; round++)
        {
            foreach (((int, double)[] terms, Interval sum) in rows) Narrow(limits, terms, sum);
        }

        return [.. limits.Zip(grid.Outputs, (implied, output) => implied.Intersect(output.Limits))];
    }

    private static void Narrow(Interval[] limits, (int Output, double Weight)[] terms, Interval sum)
    {
        foreach ((int output, double weight) in terms)
        {
            if (double.IsFinite(limits[output].Width) || weight == 0) continue;
            (int Output, double Weight)[] others = [.. terms.Where(term => term.Output != output)];
            var share = new Interval(
                sum.Low + others.Sum(term => limits[term.Output].Least(-term.Weight)),
                sum.High - others.Sum(term => limits[term.Output].Least(term.Weight))
            );
            double low = share.Least(1 / weight);
            double high = -share.Least(-1 / weight);
            var implied = new Interval(low - Margin * (1 + Math.Abs(low)), high + Margin * (1 + Math.Abs(high)));
            Interval narrowed = limits[output].Intersect(implied);
            if (narrowed.Low <= narrowed.High) limits[output] = narrowed;
        }
    }
}
