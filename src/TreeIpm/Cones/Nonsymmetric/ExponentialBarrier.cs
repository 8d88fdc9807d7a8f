namespace TreeIpm.Cones.Nonsymmetric;

/// <summary>ψ = p₁ log(p₀/p₁) - p₂. Its Hessian is -p₁ww', with w = (1/p₀, -1/p₁, 0).</summary>
internal sealed class ExponentialBarrier() : ConeBarrier(positives: 2)
{
    private static readonly double[] CentralPoint = [1.290927709856958, 0.8051020015847954, -0.8278383990656786];

    public override bool DualContains(ReadOnlySpan<double> q) => q[0] > 0 && q[2] < 0 && DualMargin(q) > 0;

    public override void WriteCentralPoint(Span<double> p) => CentralPoint.CopyTo(p);

    public override void Conjugate(ReadOnlySpan<double> q, Span<double> p)
    {
        // The last equation gives ψ, and the other two give t = ψ/p₁ by t + log(1 + t) = the dual margin.
        double margin = -1 / q[2];
        double level = DualMargin(q);
        double guess = Math.Max(level / 2 * (1 + Math.Min(level, 1) / 8), level - Math.Log(1 + level));
        double t = Roots.Between(new ConjugateEquation(level), level / 4, level, guess);
        p[0] = (1 + 1 / t) / q[0];
        p[1] = margin / t;
        p[2] = p[1] * Math.Log(p[0] / p[1]) - margin;
    }

    protected override double Margin(ReadOnlySpan<double> p) => p[1] * Math.Log(p[0] / p[1]) - p[2];

    protected override double MarginGradient(ReadOnlySpan<double> p, Span<double> gradient)
    {
        double log = Math.Log(p[0] / p[1]);
        gradient[0] = p[1] / p[0];
        gradient[1] = log - 1;
        gradient[2] = -1;
        return p[1] * log - p[2];
    }

    protected override void ApplyMarginHessian(ReadOnlySpan<double> p, ReadOnlySpan<double> b, Span<double> result)
    {
        double alongW = b[0] / p[0] - b[1] / p[1];
        result[0] = -p[1] / p[0] * alongW;
        result[1] = alongW;
        result[2] = 0;
    }

    protected override void ApplyMarginThirdDerivative(
        ReadOnlySpan<double> p,
        ReadOnlySpan<double> a,
        ReadOnlySpan<double> b,
        Span<double> result
    )
    {
        (double a0, double a1) = (a[0] / p[0], a[1] / p[1]);
        (double b0, double b1) = (b[0] / p[0], b[1] / p[1]);
        double change = a1 * b1 - a0 * b0;
        result[0] = p[1] / p[0] * ((a0 - a1) * (b0 - b1) - change);
        result[1] = change;
        result[2] = 0;
    }

    protected override void RotateInCurvature(ReadOnlySpan<double> p, double factor, Triangle root, Span<double> row)
    {
        double weight = Math.Sqrt(factor * p[1]);
        row[0] = weight / p[0];
        row[1] = -weight / p[1];
        row[2] = 0;
        root.RotateIn(row);
    }

    private static double DualMargin(ReadOnlySpan<double> q) => 1 - q[1] / q[2] + Math.Log(-q[0] / q[2]);

    private readonly struct ConjugateEquation(double level) : IRisingFunction
    {
        public (double Value, double Slope) At(double t) => (t + Math.Log(1 + t) - level, 1 + 1 / (1 + t));
    }
}
