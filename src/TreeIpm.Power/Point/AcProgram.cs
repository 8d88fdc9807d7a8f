using TreeIpm.Power.Nonlinear;

namespace TreeIpm.Power.Point;

/// <summary>
/// AC optimal power flow in polar coordinates. A balance is a bus's load, shunt and flows less its injection, so its
/// multiplier is the bus's price.
/// </summary>
internal sealed class AcProgram : INonlinearProgram
{
    /// <summary>
    /// A line with more admittance keeps its ends' voltages so close that its flow has no curvature in any step. The
    /// formula would only magnify the error in the two prices, which gives the wrong inertia.
    /// </summary>
    private const double RigidAdmittance = 1e6;

    /// <summary>
    /// Past this admittance, the curvature of a line's rating would swamp all other terms at its buses. So it is
    /// capped.
    /// </summary>
    private const double StiffestAdmittance = 2e7;

    private readonly PowerCase grid;
    private readonly AcLayout layout;
    private readonly (int Variable, Polynomial Cost)[] polynomials;
    private readonly (BranchEnd End, int Row, double Rating)[] ends;

    /// <inheritdoc cref="AcLayout(PowerCase, Output[])"/>
    public AcProgram(PowerCase grid, Output[] outputs)
    {
        this.grid = grid;
        layout = new AcLayout(grid, outputs);
        Limits = [.. layout.Limits];
        Groups = [.. layout.VariableGroups, .. layout.RowGroups];
        polynomials =
        [
            .. outputs
                .Index()
                .Where(output => output.Item.Cost is PolynomialCost { Terms.Degree: > 0 })
                .Select(output => (layout.FirstOutput + output.Index, ((PolynomialCost)output.Item.Cost).Terms)),
        ];
        ends =
        [
            .. layout
                .FlowRows.Select((row, k) => (End: grid.Branches[k / 2].Ends[k % 2], row, grid.Branches[k / 2].Rating))
                .Where(flow => grid.IsOwn(flow.End.Here)),
        ];
    }

    public Interval[] Limits { get; }

    public int RowCount => layout.RowGroups.Count;

    public int[] Groups { get; }

    public SharedVariables? Shared => grid.Joint?.Pairs;

    /// <summary>The variables at a state, with the costs and slacks that it implies.</summary>
    public double[] Variables(AcState state)
    {
        double[] x = new double[Limits.Length];
        double[] atHubs = grid.Angles.ValuesAt(grid.Angles.Hubs, hub => state.Angles[hub]);
        for (int k = 0; k < grid.Buses.Length; k++)
        {
            x[2 * k] = state.Angles[k] - atHubs[k];
            x[2 * k + 1] = state.Magnitudes[k];
        }

        Shared?.Share(x);
        state.Outputs.CopyTo(x, layout.FirstOutput);
        foreach ((int variable, double weight, int output, (double Slope, double Constant)[] lines) in layout.Epigraphs)
        {
            x[variable] = lines.Max(line => line.Slope * x[output] + line.Constant) / weight;
        }

        double[] rows = new double[RowCount];
        Evaluate(x, rows);
        foreach ((int row, int slack) in layout.Slacks) x[slack] = rows[row];
        return x;
    }

    /// <summary>Outputs are put within their limits. Voltages are not, since a short line would magnify that.</summary>
    public AcState State(double[] x)
    {
        double[] given = grid.Angles.ValuesAt(grid.Angles.Anchors, anchor => grid.Buses[anchor].Angle);
        double[] found = grid.Angles.ValuesAt(grid.Angles.Anchors, anchor => x[2 * anchor]);
        return new AcState(
            [.. grid.Buses.Select((_, k) => x[2 * k + 1])],
            [.. grid.Buses.Select((_, k) => given[k] + (x[2 * k] - found[k]))],
            [.. grid.Outputs.Select((output, k) => output.Limits.Clamp(x[layout.FirstOutput + k]))]
        );
    }

    /// <summary>The multipliers of a variable's limits are the remainder of the Lagrangian's gradient.</summary>
    public ShadowPrices Prices(double[] x, double[] y)
    {
        double[] left = new double[x.Length];
        var jacobian = new Triplets();
        Differentiate(x, left, jacobian);
        jacobian.AddTransposeProduct(y, left);
        Shared?.Collect(left);
        for (int i = 0; i < x.Length; i++)
        {
            double limit = left[i] > 0 ? Limits[i].Low : Limits[i].High;
            if (!(Math.Abs(x[i] - limit) <= AcEquations.Binding)) left[i] = 0;
        }

        double[] ofRows = [.. y.Select(value => -value)];
        foreach ((int row, int slack) in layout.Slacks) ofRows[row] = left[slack];
        double[] outputs = left[layout.FirstOutput..][..grid.Outputs.Length];
        foreach ((Tie tie, int row) in grid.Ties.Zip(layout.TieRows))
        {
            if (tie.Kind != TieKind.CapabilityCurve) continue;
            foreach ((int output, double weight) in tie.Terms) outputs[output] += weight * ofRows[row];
        }

        return new ShadowPrices(
            y[..(2 * grid.OwnBuses.Length)],
            [.. grid.Buses.Select((_, k) => left[2 * k + 1])],
            outputs,
            [.. layout.FlowRows.Select(row => row == AcLayout.None ? 0 : ofRows[row] / Math.Sqrt(2))],
            [.. layout.AngleRows.Select(row => row == AcLayout.None ? 0 : ofRows[row])]
        );
    }

    /// <summary>
    /// The rows' multipliers in some prices. Those of ties and of piecewise-linear costs are left at zero.
    /// </summary>
    public double[] Multipliers(ShadowPrices prices)
    {
        double[] y = new double[RowCount];
        prices.Balances.CopyTo(y, 0);
        Take(layout.FlowRows, prices.Flows, -Math.Sqrt(2));
        Take(layout.AngleRows, prices.Angles, -1);
        return y;

        void Take(int[] rows, double[] values, double scale)
        {
            foreach ((int row, double value) in rows.Zip(values))
            {
                if (row != AcLayout.None) y[row] = scale * value;
            }
        }
    }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
    {
        for (int row = 0; row < rows.Length; row++) rows[row] = -layout.RightSides[row];
        foreach ((int row, int variable, double weight) in layout.Terms) rows[row] += weight * x[variable];
        for (int k = 0; k < grid.OwnBuses.Length; k++)
        {
            AddToBalance(rows, k, Complex.Conjugate(grid.Buses[k].Shunt) * (x[2 * k + 1] * x[2 * k + 1]));
        }

        foreach ((BranchEnd end, int row, double rating) in ends)
        {
            Complex power = new PolarFlow(end, x).Power;
            AddToBalance(rows, end.Here, power);
            if (row != AcLayout.None) rows[row] += Loading(power, rating);
        }

        double objective = 0;
        foreach ((int variable, Polynomial cost) in polynomials) objective += cost.At(x[variable]);
        foreach ((int variable, double weight, _, _) in layout.Epigraphs) objective += weight * x[variable];
        return objective;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
    {
        gradient.Clear();
        foreach ((int variable, Polynomial cost) in polynomials) gradient[variable] = cost.Derivative.At(x[variable]);
        foreach ((int variable, double weight, _, _) in layout.Epigraphs) gradient[variable] = weight;
        foreach ((int row, int variable, double weight) in layout.Terms) jacobian.Add(row, variable, weight);
        for (int k = 0; k < grid.OwnBuses.Length; k++)
        {
            AddToBalance(jacobian, k, 2 * k + 1, 2 * x[2 * k + 1] * Complex.Conjugate(grid.Buses[k].Shunt));
        }

        foreach ((BranchEnd end, int row, double rating) in ends)
        {
            var flow = new PolarFlow(end, x);
            Complex direction = flow.Power / Loading(flow.Power, rating);
            for (int a = 0; a < PolarFlow.Variables; a++)
            {
                AddToBalance(jacobian, end.Here, PolarFlow.Place(end, a), flow.Slope(a));
                if (row != AcLayout.None) jacobian.Add(row, PolarFlow.Place(end, a), Dot(direction, flow.Slope(a)));
            }
        }
    }

    public void AddHessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> y, Triplets hessian)
    {
        foreach ((int variable, Polynomial cost) in polynomials)
        {
            hessian.Add(variable, variable, weight * cost.Derivative.Derivative.At(x[variable]));
        }

        for (int k = 0; k < grid.OwnBuses.Length; k++)
        {
            hessian.Add(2 * k + 1, 2 * k + 1, 2 * Dot(Price(y, k), Complex.Conjugate(grid.Buses[k].Shunt)));
        }

        Span<Complex> slopes = stackalloc Complex[PolarFlow.Variables];
        foreach ((BranchEnd end, int row, double rating) in ends)
        {
            // With g = √(|S|² + rating²) and u = S / g, the limit has ∇²g = u·∇²S + (∇S·∇S' - (u·∇S)(u·∇S)') / g.
            var flow = new PolarFlow(end, x);
            double loading = Loading(flow.Power, rating);
            double multiplier = row == AcLayout.None ? 0 : y[row];
            Complex u = flow.Power / loading;
            double kept = Math.Min(1, StiffestAdmittance / end.Mutual.Magnitude);
            double stiffness = kept * kept * multiplier / loading;
            Complex price = end.Mutual.Magnitude > RigidAdmittance ? 0 : Price(y, end.Here) + multiplier * u;
            for (int a = 0; a < PolarFlow.Variables; a++)
            {
                slopes[a] = flow.Slope(a);
                for (int b = 0; b <= a; b++)
                {
                    double across = Dot(slopes[a], slopes[b]) - Dot(u, slopes[a]) * Dot(u, slopes[b]);
                    double value = Dot(price, flow.Curvature(a, b)) + stiffness * across;
                    hessian.Add(PolarFlow.Place(end, a), PolarFlow.Place(end, b), value);
                }
            }
        }
    }

    private static double Dot(Complex a, Complex b) => a.Real * b.Real + a.Imaginary * b.Imaginary;

    private static double Loading(Complex power, double rating) => Math.Sqrt(Dot(power, power) + rating * rating);

    private static Complex Price(ReadOnlySpan<double> y, int bus) => new(y[2 * bus], y[2 * bus + 1]);

    private static void AddToBalance(Span<double> rows, int bus, Complex power)
    {
        rows[2 * bus] += power.Real;
        rows[2 * bus + 1] += power.Imaginary;
    }

    private static void AddToBalance(Triplets jacobian, int bus, int variable, Complex slope)
    {
        jacobian.Add(2 * bus, variable, slope.Real);
        jacobian.Add(2 * bus + 1, variable, slope.Imaginary);
    }
}
