using System.Numerics;

namespace TreeIpm.Power;

/// <summary>
/// The semidefinite relaxation: W stands for V Vᴴ, in which every flow is linear, and only its rank is left free.
/// </summary>
internal sealed class Relaxation
{
    // A quadratic cost's cone is scaled by the generator's range in per unit, within these bounds.
    private const double LeastCostScale = 0.1;
    private const double MostCostScale = 10;

    /// <summary>What converting limits from degrees can add to their distance.</summary>
    private const double AngleRounding = 1e-14;

    private readonly ProblemBuilder builder = new();
    private readonly LinearExpression cost = 0;

    /// <param name="grid">The case.</param>
    /// <param name="narrowed">
    /// Whether to hold each branch with wide angle limits within 90° of its usual angle. That can cut off feasible
    /// points, so it serves to find one, and never for the bound.
    /// </param>
    public Relaxation(PowerCase grid, bool narrowed = false)
    {
        W = builder.AddHermitian(grid.Buses.Length);
        LinearExpression[] active = new LinearExpression[grid.Buses.Length];
        LinearExpression[] reactive = new LinearExpression[grid.Buses.Length];
        foreach ((int k, Bus bus) in grid.Buses.Index())
        {
            active[k] = -bus.Shunt.Real * W.Real(k, k);
            reactive[k] = bus.Shunt.Imaginary * W.Real(k, k);
            double low = bus.Voltage.Low * bus.Voltage.Low;
            double high = bus.Voltage.High * bus.Voltage.High;
            if (low == high) builder.AddEquality(W.Real(k, k), low);
            if (low < high && low > 0) builder.AddAtLeast(W.Real(k, k), low);
            if (low < high && double.IsFinite(high)) builder.AddAtMost(W.Real(k, k), high);
        }

        P = new LinearExpression[grid.Generators.Length];
        Q = new LinearExpression[grid.Generators.Length];
        foreach ((int g, Generator generator) in grid.Generators.Index())
        {
            P[g] = Within(generator.P);
            Q[g] = generator.QOverP is { } ratio ? ratio * P[g] : Within(generator.Q);
            active[generator.Bus] = active[generator.Bus] + P[g];
            reactive[generator.Bus] = reactive[generator.Bus] + Q[g];
            cost +=
                Cost(generator.ActiveCost, P[g], generator.P)
                + (generator.ReactiveCost is { } curve ? Cost(curve, Q[g], generator.Q) : 0);
        }

        foreach (Branch branch in grid.Branches)
        {
            foreach (BranchEnd end in branch.Ends)
            {
                // S = conj(Self) W[here, here] + conj(Mutual) W[here, there]
                LinearExpression own = W.Real(end.Here, end.Here);
                LinearExpression real = W.Real(end.Here, end.There);
                LinearExpression imaginary = W.Imaginary(end.Here, end.There);
                LinearExpression p = end.Self.Real * own + end.Mutual.Real * real + end.Mutual.Imaginary * imaginary;
                LinearExpression q =
                    -end.Self.Imaginary * own - end.Mutual.Imaginary * real + end.Mutual.Real * imaginary;
                active[end.Here] = active[end.Here] - p;
                reactive[end.Here] = reactive[end.Here] - q;
                if (double.IsFinite(branch.Rating)) LimitFlow(p, q, branch.Rating);
            }

            LimitAngle(
                grid,
                branch.From,
                branch.To,
                narrowed && branch.HasWideLimits ? Narrowed(branch) : branch.Angle
            );
        }

        foreach (int k in grid.Angles.FurtherReferences)
        {
            int anchor = grid.Angles.Anchors[k];
            double difference = grid.Buses[k].Angle - grid.Buses[anchor].Angle;
            LimitAngle(grid, k, anchor, new Interval(difference, difference));
        }

        Balances =
        [
            .. grid.Buses.Select(
                (bus, k) =>
                    (
                        builder.AddEquality(active[k], bus.Load.Real),
                        builder.AddEquality(reactive[k], bus.Load.Imaginary)
                    )
            ),
        ];
    }

    public HermitianVariable W { get; }

    public LinearExpression[] P { get; }

    public LinearExpression[] Q { get; }

    /// <summary>Each bus's two balance rows, whose multipliers are its prices.</summary>
    public (int Active, int Reactive)[] Balances { get; }

    /// <summary>
    /// The problem, with a price on each per unit of reactive power generated, as Madani, Kalbat and Lavaei do.
    /// </summary>
    public Problem Build(double penalty)
    {
        builder.Minimize(cost + penalty * LinearExpression.Sum(Q));
        return builder.Build();
    }

    public Complex[] Dispatch(Solution solution) =>
        [.. P.Zip(Q, (p, q) => new Complex(solution.Value(p), solution.Value(q)))];

    private LinearExpression Within(Interval limits)
    {
        (double low, double high) = limits;
        if (low == high) return low;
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

    private LinearExpression Cost(CostCurve curve, LinearExpression power, Interval limits)
    {
        if (limits.Low == limits.High) return curve.At(limits.Low);
        (double Slope, double Constant)[] lines = curve.Lines(limits);
        double unit = Math.Max(1, lines.Max(line => Math.Abs(line.Slope)));
        LinearExpression total =
            lines[0].Slope * power + lines[0].Constant + (lines.Length > 1 ? unit * builder.AddNonnegative(1)[0] : 0);
        foreach ((double slope, double constant) in lines.Skip(1))
        {
            builder.AddAtLeast(1 / unit * (total - slope * power), constant / unit);
        }

        if (curve.Square <= 0) return total;

        // 2 t · 1 ≥ (power / size)²
        double size = Math.Clamp(Math.Max(-limits.Low, limits.High), LeastCostScale, MostCostScale);
        VectorVariable cone = builder.AddRotatedCone(3);
        builder.AddEquality(cone[1], 1);
        builder.AddEquality(cone[2], 1 / size * power);
        return total + 2 * curve.Square * size * size * cone[0];
    }

    private void LimitFlow(LinearExpression p, LinearExpression q, double rating)
    {
        double unit = Math.Max(1, rating);
        VectorVariable cone = builder.AddSecondOrderCone(3);
        builder.AddEquality(cone[0], rating / unit);
        builder.AddEquality(cone[1], 1 / unit * p);
        builder.AddEquality(cone[2], 1 / unit * q);
    }

    private static Interval Narrowed(Branch branch) =>
        new(branch.Angle.Clamp(branch.UsualAngle - Math.PI / 2), branch.Angle.Clamp(branch.UsualAngle + Math.PI / 2));

    /// <summary>
    /// W[from, to] has the angle difference as its argument, and is kept in the convex hull of the limits' sector.
    /// Up to 180° that is two half-planes. A wider sector is cut by its chord, and a whole turn or a lone limit by
    /// nothing.
    /// </summary>
    private void LimitAngle(PowerCase grid, int from, int to, Interval limits)
    {
        if (limits.Width == 0)
        {
            builder.AddEquality(Beyond(limits.Low), 0);
            builder.AddAtLeast(Along(limits.Low), 0);
        }
        else if (limits.Width <= Math.PI + AngleRounding)
        {
            builder.AddAtLeast(Beyond(limits.Low), 0);
            if (limits.Width < Math.PI - AngleRounding) builder.AddAtMost(Beyond(limits.High), 0);
        }
        else if (limits.Width < Math.Tau - AngleRounding)
        {
            double radius = grid.Buses[from].Voltage.High * grid.Buses[to].Voltage.High;
            if (double.IsFinite(radius))
            {
                builder.AddAtLeast(Along(limits.Middle), radius * Math.Cos(limits.Width / 2));
            }
        }

        LinearExpression Beyond(double angle) =>
            Math.Cos(angle) * W.Imaginary(from, to) - Math.Sin(angle) * W.Real(from, to);

        LinearExpression Along(double angle) =>
            Math.Cos(angle) * W.Real(from, to) + Math.Sin(angle) * W.Imaginary(from, to);
    }
}
