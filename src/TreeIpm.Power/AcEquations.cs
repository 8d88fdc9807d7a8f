using System.Numerics;

namespace TreeIpm.Power;

/// <summary>The AC power flow equations and limits themselves, with nothing relaxed.</summary>
internal static class AcEquations
{
    public const double DegreesPerRadian = 180 / Math.PI;

    private const double Binding = 1e-5;

    /// <summary>At each bus, what is generated less what is used and sent away.</summary>
    public static Complex[] Mismatches(PowerCase grid, Complex[] voltages, Complex[] dispatch)
    {
        Complex[] surplus =
        [
            .. grid.Buses.Select(
                (bus, k) => -bus.Load - Complex.Conjugate(bus.Shunt) * voltages[k].Magnitude * voltages[k].Magnitude
            ),
        ];
        foreach ((int g, Generator generator) in grid.Generators.Index())
        {
            surplus[generator.Bus] += dispatch[g];
        }

        foreach (Branch branch in grid.Branches)
        {
            foreach (BranchEnd end in branch.Ends)
            {
                surplus[end.Here] -= end.Flow(voltages[end.Here], voltages[end.There]);
            }
        }

        return surplus;
    }

    /// <summary>The largest violation of a balance or a limit, in per unit or radians.</summary>
    public static double Violation(PowerCase grid, Complex[] voltages, Complex[] dispatch) =>
        Mismatches(grid, voltages, dispatch)
            .Select(surplus => surplus.Magnitude)
            .Concat(Limits(grid, voltages, dispatch).Select(limit => limit.Limits.Excess(limit.Value)))
            .Concat(
                grid.Generators.Select(
                    (generator, g) => Math.Abs(dispatch[g].Imaginary - generator.QOverP * dispatch[g].Real ?? 0)
                )
            )
            .Aggregate(0.0, Math.Max);

    public static OperatingPoint Describe(PowerCase grid, Complex[] voltages, Complex[] dispatch) =>
        new(
            grid.Generators.Select(
                    (generator, g) =>
                        generator.ActiveCost.At(dispatch[g].Real)
                        + (generator.ReactiveCost?.At(dispatch[g].Imaginary) ?? 0)
                )
                .Sum(),
            Violation(grid, voltages, dispatch),
            [.. grid.Buses.Select((bus, k) => (bus.Number, voltages[k], bus.Voltage.Low, bus.Voltage.High))],
            grid.Angles.Of(voltages),
            [
                .. grid.Generators.Select(
                    (generator, g) => (generator.Row, grid.Buses[generator.Bus].Number, grid.BaseMva * dispatch[g])
                ),
            ],
            [
                .. from limit in Limits(grid, voltages, dispatch)
                where limit.Limits.Low < limit.Limits.High
                from bound in new[] { limit.Limits.Low, limit.Limits.High }
                where
                    Math.Abs(limit.Value - bound) <= Binding
                    || (limit.Limits.Excess(limit.Value) > 0 && limit.Limits.Clamp(limit.Value) == bound)
                select (Name(grid, limit.Owner, limit.Quantity), limit.Unit * limit.Value, limit.Unit * bound),
            ]
        );

    private static IEnumerable<(object Owner, string Quantity, double Value, Interval Limits, double Unit)> Limits(
        PowerCase grid,
        Complex[] voltages,
        Complex[] dispatch
    )
    {
        double[] angles = grid.Angles.Of(voltages);
        foreach (int k in grid.Angles.FurtherReferences)
        {
            Bus bus = grid.Buses[k];
            yield return (bus, "angle (degrees)", angles[k], new Interval(bus.Angle, bus.Angle), DegreesPerRadian);
        }

        foreach (Branch branch in grid.Branches)
        {
            double flow = branch.Ends.Max(end => end.Flow(voltages[end.Here], voltages[end.There]).Magnitude);
            yield return (
                branch,
                "flow (MVA)",
                flow,
                new Interval(double.NegativeInfinity, branch.Rating),
                grid.BaseMva
            );
            yield return (
                branch,
                "angle (degrees)",
                angles[branch.From] - angles[branch.To],
                branch.Angle,
                DegreesPerRadian
            );
        }

        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            yield return (bus, "voltage (per unit)", voltages[k].Magnitude, bus.Voltage, 1);
        }

        foreach ((int g, Generator generator) in grid.Generators.Index())
        {
            yield return (generator, "P (MW)", dispatch[g].Real, generator.P, grid.BaseMva);
            yield return (generator, "Q (MVAr)", dispatch[g].Imaginary, generator.Q, grid.BaseMva);
        }
    }

    private static string Name(PowerCase grid, object owner, string quantity)
    {
        int Number(int bus) => grid.Buses[bus].Number;
        FormattableString name = owner switch
        {
            Branch branch => $"branch {branch.Row + 1} from {Number(branch.From)} to {Number(branch.To)}",
            Generator generator => $"generator {generator.Row + 1} at {Number(generator.Bus)}",
            _ => (FormattableString)$"bus {((Bus)owner).Number}",
        };
        return $"{FormattableString.Invariant(name)}: {quantity}";
    }
}
