namespace TreeIpm.Power.Point;

/// <summary>The AC power flow equations and limits themselves, with nothing relaxed. They judge every point.</summary>
internal static class AcEquations
{
    /// <summary>A limit binds within this distance.</summary>
    public const double Binding = 1e-5;

    private const double DegreesPerRadian = 180 / Math.PI;

    public static double Cost(PowerCase grid, AcState state) =>
        grid.Outputs.Zip(state.Outputs, (output, value) => output.Cost.At(value)).Sum();

    /// <summary>The largest violation of a balance or a limit, in per unit or radians.</summary>
    public static double Violation(PowerCase grid, AcState state) =>
        Mismatches(grid, state)
            .Select(surplus => surplus.Magnitude)
            .Concat(Limits(grid, state).Select(limit => limit.Limits.Excess(limit.Value)))
            .Aggregate(0.0, Math.Max);

    /// <summary>The limits that are reached or passed, by name and in the case's units.</summary>
    public static BindingLimit[] BindingLimits(PowerCase grid, AcState state, ShadowPrices? prices) =>
        [
            .. from limit in Limits(grid, state, prices)
            where limit.Limits.Low < limit.Limits.High
            from bound in new[] { limit.Limits.Low, limit.Limits.High }
            where
                Math.Abs(limit.Value - bound) <= Binding
                || (limit.Limits.Excess(limit.Value) > 0 && limit.Limits.Clamp(limit.Value) == bound)
            select new BindingLimit(
                   Name(grid, limit.Owner),
                   limit.Quantity,
                   limit.Unit * limit.Value,
                   limit.Unit * bound,
                   limit.Price is { } price ? Math.Abs(price) / limit.Unit : null
               ),
        ];

    /// <summary>At each bus, what is generated less what is used and sent away.</summary>
    private static Complex[] Mismatches(PowerCase grid, AcState state)
    {
        Complex[] surplus =
        [
            .. grid.OwnBuses.Zip(state.Magnitudes, (bus, v) => -bus.Load - Complex.Conjugate(bus.Shunt) * v * v),
        ];
        foreach ((int g, Source source) in grid.Sources.Index()) surplus[source.Bus] += state.Power(g);
        foreach (BranchEnd end in grid.Ends) surplus[end.Here] -= state.Flow(end);
        return surplus;
    }

    private static IEnumerable<Limit> Limits(PowerCase grid, AcState state, ShadowPrices? prices = null)
    {
        double[] angles = state.Angles;
        foreach (int k in grid.Angles.FurtherReferences)
        {
            Bus bus = grid.Buses[k];
            yield return new(bus, "angle (degrees)", angles[k], Interval.Only(bus.Angle), DegreesPerRadian);
        }

        foreach ((int b, Branch branch) in grid.Branches.Index())
        {
            double flow = branch.Ends.Max(end => state.Flow(end).Magnitude);
            double difference = angles[branch.From] - angles[branch.To];
            double? ofRating = prices?.Flows[2 * b] + prices?.Flows[2 * b + 1];
            yield return new(branch, "flow (MVA)", flow, Interval.AtMost(branch.Rating), grid.BaseMva, ofRating);
            yield return new(branch, "angle (degrees)", difference, branch.Angle, DegreesPerRadian, prices?.Angles[b]);
        }

        foreach ((int k, Bus bus) in grid.OwnBuses.Index())
        {
            yield return new(bus, "voltage (per unit)", state.Magnitudes[k], bus.Voltage, 1, prices?.Voltages[k]);
        }

        foreach ((int k, Output output) in grid.Outputs.Index())
        {
            string quantity = k % 2 == 0 ? "P (MW)" : "Q (MVAr)";
            yield return new(k / 2, quantity, state.Outputs[k], output.Limits, grid.BaseMva, prices?.Outputs[k]);
        }

        foreach (Tie tie in grid.Ties)
        {
            // Only a capability curve has room, so no other tie is ever named.
            double sum = tie.Terms.Sum(term => term.Weight * state.Outputs[term.Output]);
            yield return new(tie.Terms[0].Output / 2, "capability curve (MVA)", sum, tie.Limits, grid.BaseMva);
        }
    }

    private static string Name(PowerCase grid, object owner) =>
        owner switch
        {
            Branch line => grid.NameOf(line),
            int g => grid.NameOf(grid.Sources[g], g < grid.GeneratorCount ? "generator" : "DC line"),
            _ => FormattableString.Invariant($"bus {((Bus)owner).Number}"),
        };

    /// <summary>A limited quantity of a bus, a branch, or a source by its number.</summary>
    private readonly record struct Limit(
        object Owner,
        string Quantity,
        double Value,
        Interval Limits,
        double Unit,
        double? Price = null
    );
}
