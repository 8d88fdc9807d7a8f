namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// The logarithmic barrier of the variables' limits, with a multiplier z for each. A variable whose limits are equal
/// has none, and does not move.
/// </summary>
internal sealed class Barrier
{
    /// <summary>Limits are relaxed by this, which gives an interior to a program that has none.</summary>
    private const double Widening = 1e-9;

    /// <summary>A slight cost, in units of μ, keeps a variable with one limit from diverging.</summary>
    private const double Damping = 1e-5;

    /// <summary>Each multiplier stays within this factor of μ / slack.</summary>
    private const double MostDrift = 1e10;

    /// <summary>
    /// The terms' weights differ by up to this. With equal ones, equal units get equal outputs all along the central
    /// path, and no Newton step leaves a saddle between them.
    /// </summary>
    private const double WeightSpread = 0.5;

    private readonly OwnerGroup? group;
    private readonly Side[] sides;
    private readonly double[] z;
    private readonly double[] deltaZ;

    public Barrier(Interval[] limits, OwnerGroup? group = null)
    {
        this.group = group;
        var random = new Random(1);
        List<Side> found = [];
        foreach ((int i, (double low, double high)) in limits.Index())
        {
            if (low == high) continue;
            double damping = double.IsFinite(high - low) ? 0 : Damping;
            if (double.IsFinite(low)) found.Add(new Side(i, low - Widening, 1, damping, NextWeight()));
            if (double.IsFinite(high)) found.Add(new Side(i, high + Widening, -1, damping, NextWeight()));
        }

        sides = [.. found];
        z = new double[sides.Length];
        deltaZ = new double[sides.Length];

        double NextWeight() => 1 + WeightSpread * (random.NextDouble() - 0.5);
    }

    public ReadOnlySpan<double> Multipliers => z;

    /// <summary>Moves a point inside its limits, by a share of their size or of their distance.</summary>
    public static void PushInside(Interval[] limits, Span<double> x, double share)
    {
        foreach ((int i, (double low, double high)) in limits.Index())
        {
            if (double.IsFinite(low)) x[i] = Math.Max(x[i], low + Margin(low));
            if (double.IsFinite(high)) x[i] = Math.Min(x[i], high - Margin(high));

            double Margin(double limit) => share * Math.Min(Math.Max(1, Math.Abs(limit)), high - low);
        }
    }

    /// <summary>Puts the multipliers on the central path, up to a cap.</summary>
    public void Centre(ReadOnlySpan<double> x, double mu, double cap)
    {
        for (int k = 0; k < sides.Length; k++) z[k] = Math.Min(cap, sides[k].Central(x, mu));
    }

    /// <summary>Raises each multiplier to the gradient that presses its variable against its limit.</summary>
    public void Absorb(ReadOnlySpan<double> gradient)
    {
        for (int k = 0; k < sides.Length; k++) z[k] = Math.Max(z[k], sides[k].Sign * gradient[sides[k].Variable]);
    }

    /// <summary>This owner's part of the barrier, for μ = 1.</summary>
    public double Value(ReadOnlySpan<double> x)
    {
        double sum = 0;
        foreach (Side side in sides) sum += side.Damping * side.Slack(x) - side.Weight * Math.Log(side.Slack(x));
        return sum;
    }

    public void AddGradient(ReadOnlySpan<double> x, double mu, Span<double> gradient)
    {
        foreach (Side side in sides) gradient[side.Variable] += side.Sign * (mu * side.Damping - side.Central(x, mu));
    }

    /// <summary>Adds the limits' share of the Lagrangian's gradient.</summary>
    public void AddMultipliers(Span<double> gradient)
    {
        for (int k = 0; k < sides.Length; k++) gradient[sides[k].Variable] -= sides[k].Sign * z[k];
    }

    /// <summary>Writes the primal-dual Hessian Σ = diag(z / slack).</summary>
    public void WriteHessian(ReadOnlySpan<double> x, Span<double> diagonal)
    {
        diagonal.Clear();
        for (int k = 0; k < sides.Length; k++) diagonal[sides[k].Variable] += z[k] / sides[k].Slack(x);
    }

    /// <summary>max |slack · z - weight · μ|.</summary>
    public double Complementarity(ReadOnlySpan<double> x, double mu)
    {
        double largest = 0;
        for (int k = 0; k < sides.Length; k++)
        {
            largest = Math.Max(largest, Math.Abs(z[k] * sides[k].Slack(x) - sides[k].Weight * mu));
        }

        return largest;
    }

    /// <summary>The longest step, up to 1, that goes at most a fraction of the way to any limit.</summary>
    public double LongestStep(ReadOnlySpan<double> x, ReadOnlySpan<double> deltaX, double fraction)
    {
        double step = 1;
        foreach (Side side in sides)
        {
            double fall = -side.Sign * deltaX[side.Variable];
            if (fall > 0) step = Math.Min(step, fraction * side.Slack(x) / fall);
        }

        return LeastOfAll(step);
    }

    /// <summary>Takes the multipliers' own Newton step, for a direction from x that has led to a new point.</summary>
    public void Move(
        ReadOnlySpan<double> x,
        ReadOnlySpan<double> deltaX,
        ReadOnlySpan<double> reached,
        double mu,
        double fraction
    )
    {
        double step = 1;
        for (int k = 0; k < sides.Length; k++)
        {
            Side side = sides[k];
            deltaZ[k] = (side.Weight * mu - z[k] * side.Sign * deltaX[side.Variable]) / side.Slack(x) - z[k];
            if (deltaZ[k] < 0) step = Math.Min(step, -fraction * z[k] / deltaZ[k]);
        }

        step = LeastOfAll(step);
        for (int k = 0; k < sides.Length; k++)
        {
            double central = sides[k].Central(reached, mu);
            z[k] = Math.Clamp(z[k] + step * deltaZ[k], central / MostDrift, central * MostDrift);
        }
    }

    private double LeastOfAll(double step) => -group?.Max(-step) ?? step;

    private readonly record struct Side(int Variable, double Limit, double Sign, double Damping, double Weight)
    {
        public double Central(ReadOnlySpan<double> x, double mu) => Weight * mu / Slack(x);

        public double Slack(ReadOnlySpan<double> x) => Sign * (x[Variable] - Limit);
    }
}
