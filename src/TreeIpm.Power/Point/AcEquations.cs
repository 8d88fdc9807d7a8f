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
    public static (string Name, double Value, double Limit)[] BindingLimits(PowerCase grid, AcState state) =>
        [
            .. from limit in Limits(grid, state)
            where limit.Limits.Low < limit.Limits.High
            from bound in new[] { limit.Limits.Low, limit.Limits.High }
            where
                Math.Abs(limit.Value - bound) <= Binding
                || (limit.Limits.Excess(limit.Value) > 0 && limit.Limits.Clamp(limit.Value) == bound)
            select ($"{Name(grid, limit.Owner)}: {limit.Quantity}", limit.Unit * limit.Value, limit.Unit * bound),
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

    private static IEnumerable<Limit> Limits(PowerCase grid, AcState state)
    {
        double[] angles = state.Angles;
        foreach (int k in grid.Angles.FurtherReferences)
        {
            Bus bus = grid.Buses[k];
            yield return new(bus, "angle (degrees)", angles[k], Interval.Only(bus.Angle), DegreesPerRadian);
        }

        foreach (Branch branch in grid.Branches)
        {
            double flow = branch.Ends.Max(end => state.Flow(end).Magnitude);
            double difference = angles[branch.From] - angles[branch.To];
            yield return new(branch, "flow (MVA)", flow, Interval.AtMost(branch.Rating), grid.BaseMva);
            yield return new(branch, "angle (degrees)", difference, branch.Angle, DegreesPerRadian);
        }

        foreach ((int k, Bus bus) in grid.OwnBuses.Index())
        {
            yield return new(bus, "voltage (per unit)", state.Magnitudes[k], bus.Voltage, 1);
        }

        foreach ((int k, Output output) in grid.Outputs.Index())
        {
            yield return new(k / 2, k % 2 == 0 ? "P (MW)" : "Q (MVAr)", state.Outputs[k], output.Limits, grid.BaseMva);
        }

        foreach (Tie tie in grid.Ties)
        {
            // Only a capability curve has room, so no other tie is ever named.
            double sum = tie.Terms.Sum(term => term.Weight * state.Outputs[term.Output]);
            yield return new(tie.Terms[0].Output / 2, "capability curve (MVA)", sum, tie.Limits, grid.BaseMva);
        }
    }

    private static string Name(PowerCase grid, object owner)
    {
        int Number(int bus) => grid.Buses[bus].Number;
        FormattableString name = owner switch
        {
            Branch line =>
                $"{(line.IsTieLine ? "tie" : "branch")} {line.Row + 1} from {Number(line.From)} to {Number(line.To)}",
            int g when grid.Sources[g] is var source =>
                $"{(g < grid.GeneratorCount ? "generator" : "DC line")} {source.Row + 1} at {Number(source.Bus)}",
            _ => (FormattableString)$"bus {((Bus)owner).Number}",
        };
        return FormattableString.Invariant(name);
    }

    /// <summary>A limited quantity of a bus, a branch, or a source by its number.</summary>
    private readonly record struct Limit(object Owner, string Quantity, double Value, Interval Limits, double Unit);
}
