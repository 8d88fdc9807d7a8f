namespace TreeIpm.Power.Point;

/// <summary>A start of the local solver, which is made only if it is needed.</summary>
/// <param name="Make">Makes it.</param>
/// <param name="Prices">Its multipliers, if it is a minimum of a case much like this one.</param>
internal sealed record Start(Func<AcState> Make, ShadowPrices? Prices = null);

/// <summary>The points from which the local solver starts.</summary>
internal static class Starts
{
    /// <summary>The weight of mid-range magnitudes in a flat start, as an admittance.</summary>
    private const double PullToMiddle = 1;

    /// <summary>The case's own point, and a flat one.</summary>
    public static Start[] Usual(PowerCase grid) => [new(() => Given(grid)), new(() => Flat(grid))];

    /// <summary>Magnitudes from W's diagonal, and the angles that best fit its entries on the branches.</summary>
    public static AcState Relaxed(PowerCase grid, Func<int, int, Complex> w, double[] outputs) =>
        new(
            [.. grid.Buses.Select((bus, k) => bus.Voltage.Clamp(Math.Sqrt(Math.Max(0, w(k, k).Real))))],
            FitAngles(grid, branch => branch.Difference(w(branch.From, branch.To).Phase)),
            outputs
        );

    private static AcState Given(PowerCase grid) =>
        new(
            [.. grid.Buses.Select(bus => bus.Voltage.Clamp(bus.Magnitude > 0 ? bus.Magnitude : 1))],
            [.. grid.Buses.Select(bus => bus.Angle)],
            [.. grid.Outputs.Select(output => output.Limits.Clamp(output.Given))]
        );

    /// <summary>
    /// Mid-range outputs, and voltages that follow the taps and shifts, so that next to nothing flows.
    /// </summary>
    private static AcState Flat(PowerCase grid)
    {
        static double Middle(Interval limits, double usual) =>
            double.IsFinite(limits.Width) ? limits.Middle : limits.Clamp(usual);

        double[] logarithms = Fit(
            grid,
            branch => Math.Log(branch.Ends[1].Self.Magnitude / branch.Ends[0].Self.Magnitude) / 2,
            bus => (PullToMiddle, Middle(grid.Buses[bus].Voltage, 1) is > 0 and double v ? Math.Log(v) : 0)
        );
        return new AcState(
            [.. grid.Buses.Zip(logarithms, (bus, logarithm) => bus.Voltage.Clamp(Math.Exp(logarithm)))],
            FitAngles(grid, branch => branch.Angle.Clamp(branch.UsualAngle)),
            [.. grid.Outputs.Select(output => Middle(output.Limits, 0))]
        );
    }

    private static double[] FitAngles(PowerCase grid, Func<Branch, double> difference)
    {
        const double Held = 1e15;
        return Fit(grid, difference, bus => (grid.Angles.IsHeld(bus) ? Held : 0, grid.Buses[bus].Angle));
    }

    /// <summary>
    /// Least squares for a value at each bus: min Σ |Y|(xᵢ - xⱼ - difference)² over the branches + Σ weight (xᵢ -
    /// value)² over the buses.
    /// </summary>
    private static double[] Fit(
        PowerCase grid,
        Func<Branch, double> difference,
        Func<int, (double Weight, double Value)> wanted
    )
    {
        int count = grid.Buses.Length;
        MatrixBorder? border = grid.Joint?.Buses.Within(bus => grid.Area!.Places[bus], ref count);
        var entries = new Triplets();
        double[] values = new double[count];
        for (int bus = 0; bus < grid.OwnBuses.Length; bus++)
        {
            (double weight, double value) = wanted(bus);
            entries.Add(bus, bus, weight);
            values[bus] = weight * value;
        }

        foreach (Branch branch in grid.Branches.Where(branch => grid.IsOwn(branch.From)))
        {
            double weight = branch.Ends[0].Mutual.Magnitude;
            double pull = difference(branch) is var target && double.IsFinite(target) ? weight * target : 0;
            entries.Add(branch.From, branch.From, weight);
            entries.Add(branch.To, branch.To, weight);
            entries.Add(branch.From, branch.To, -weight);
            values[branch.From] += pull;
            values[branch.To] -= pull;
        }

        var laplacian = new SymmetricMatrix(count, entries);
        var factor = new IndefiniteFactor(laplacian, [.. Enumerable.Range(0, count)], border);
        if (!factor.TryFactor()) return [.. grid.Buses.Select((_, bus) => wanted(bus).Value)];
        factor.Solve(values);
        return values[..grid.Buses.Length];
    }
}
