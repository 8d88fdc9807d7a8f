namespace TreeIpm.Power.Nonlinear;

/// <summary>
/// The restoration phase: minimise ρ‖c(x)‖₁ + ½ζ‖D(x - anchor)‖², written with c(x) = p - n and p, n ≥ 0. The
/// variables are x, and then p and n for each row.
/// </summary>
internal sealed class RestorationProgram : INonlinearProgram
{
    private const double Rho = 1000;

    private readonly INonlinearProgram program;
    private readonly double[] anchor;

    /// <summary>The diagonal of ζD².</summary>
    private readonly double[] pull;

    public RestorationProgram(INonlinearProgram program)
    {
        this.program = program;
        int count = program.Limits.Length;
        int[] rowGroups = program.Groups[count..];
        anchor = new double[count];
        pull = new double[count];
        Limits = [.. program.Limits, .. Enumerable.Repeat(new Interval(0, double.PositiveInfinity), 2 * RowCount)];
        Groups = [.. program.Groups[..count], .. rowGroups.SelectMany(group => new[] { group, group }), .. rowGroups];
    }

    public Interval[] Limits { get; }

    public int RowCount => program.RowCount;

    public int[] Groups { get; }

    public SharedVariables? Shared => program.Shared;

    /// <summary>Anchors the program at a point, and returns that with the p and n that are central for a μ.</summary>
    public double[] Begin(double[] x, double[] rows, double zeta, double mu)
    {
        x.CopyTo(anchor, 0);
        for (int i = 0; i < x.Length; i++) pull[i] = zeta / Math.Max(1, x[i] * x[i]);
        double[] start = new double[Limits.Length];
        x.CopyTo(start, 0);
        foreach ((int i, double value) in rows.Index())
        {
            // μ/p + μ/n = 2ρ, in a form that does not cancel.
            double half = mu / (2 * Rho);
            double size = Math.Abs(value) / 2;
            double lesser = half + half * half / (size + double.Hypot(size, half));
            start[Excess(i)] = lesser + Math.Max(0, value);
            start[Excess(i) + 1] = lesser + Math.Max(0, -value);
        }

        return start;
    }

    public double Evaluate(ReadOnlySpan<double> x, Span<double> rows)
    {
        program.Evaluate(x[..anchor.Length], rows);
        double objective = 0;
        for (int i = 0; i < anchor.Length; i++) objective += pull[i] / 2 * (x[i] - anchor[i]) * (x[i] - anchor[i]);
        for (int i = 0; i < rows.Length; i++)
        {
            rows[i] += x[Excess(i) + 1] - x[Excess(i)];
            objective += Rho * (x[Excess(i)] + x[Excess(i) + 1]);
        }

        return objective;
    }

    public void Differentiate(ReadOnlySpan<double> x, Span<double> gradient, Triplets jacobian)
    {
        program.Differentiate(x[..anchor.Length], gradient[..anchor.Length], jacobian);
        for (int i = 0; i < anchor.Length; i++) gradient[i] = pull[i] * (x[i] - anchor[i]);
        gradient[anchor.Length..].Fill(Rho);
        for (int i = 0; i < RowCount; i++)
        {
            jacobian.Add(i, Excess(i), -1);
            jacobian.Add(i, Excess(i) + 1, 1);
        }
    }

    public void AddHessian(ReadOnlySpan<double> x, double weight, ReadOnlySpan<double> y, Triplets hessian)
    {
        program.AddHessian(x[..anchor.Length], weight: 0, y, hessian);
        for (int i = 0; i < anchor.Length; i++) hessian.Add(i, i, weight * pull[i]);
    }

    private int Excess(int row) => anchor.Length + 2 * row;
}
