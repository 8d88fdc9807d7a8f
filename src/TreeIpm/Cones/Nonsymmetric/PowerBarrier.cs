namespace TreeIpm.Cones.Nonsymmetric;

/// <summary>
/// With p = (x, z) and φ = ∏ xᵢ^αᵢ, ψ = φ - ‖z‖²/φ. This is the barrier of Roy and Xiao (2022). Below, g = α/x is the
/// gradient of log φ, and ψ' = (Pg, -2z/φ) with P = φ + ‖z‖²/φ.
/// </summary>
internal sealed class PowerBarrier(double[] powers) : ConeBarrier(powers.Length)
{
    private readonly double[] powers = powers;

    /// <summary>∏ αᵢ^αᵢ.</summary>
    private readonly double meanPower = Mean(powers, powers);

    private int Count => powers.Length;

    /// <summary>∏ xᵢ^αᵢ.</summary>
    public static double Mean(ReadOnlySpan<double> powers, ReadOnlySpan<double> x)
    {
        // Taken relative to the first entry, the logarithms stay small, and so does their rounding.
        double sum = 0;
        for (int i = 1; i < powers.Length; i++) sum += powers[i] * Math.Log(x[i] / x[0]);
        return x[0] * Math.Exp(sum);
    }

    public override bool DualContains(ReadOnlySpan<double> q)
    {
        for (int i = 0; i < Count; i++)
        {
            if (!(q[i] > 0)) return false;
        }

        return DualRatio(q) < 1;
    }

    public override void WriteCentralPoint(Span<double> p)
    {
        p.Clear();
        for (int i = 0; i < Count; i++) p[i] = Math.Sqrt(1 + powers[i]);
    }

    public override void Conjugate(ReadOnlySpan<double> q, Span<double> p)
    {
        // With t = ψ/P, the equations come down to 1 - t² = ρ² ∏ (1 + t/αᵢ)^2αᵢ.
        double ratio = DualRatio(q);
        double guess = (1 - ratio * ratio) / (1 + (2 * Count - 1) * ratio);
        double t = ratio == 0 ? 1 : Roots.Between(new ConjugateEquation(powers, ratio), 0, 1, guess);
        for (int i = 0; i < Count; i++) p[i] = (1 + powers[i] / t) / q[i];
        double mean = Mean(powers, p);
        for (int j = Count; j < p.Length; j++) p[j] = -q[j] * mean * mean * t / (1 + t);
    }

    protected override double Margin(ReadOnlySpan<double> p) => At(p).Margin;

    protected override double MarginGradient(ReadOnlySpan<double> p, Span<double> gradient)
    {
        Values at = At(p);
        for (int i = 0; i < Count; i++) gradient[i] = at.Sum * powers[i] / p[i];
        for (int j = Count; j < p.Length; j++) gradient[j] = -2 * p[j] / at.Mean;
        return at.Margin;
    }

    protected override void ApplyMarginHessian(ReadOnlySpan<double> p, ReadOnlySpan<double> b, Span<double> result)
    {
        Values at = At(p);
        Rates alongB = Along(p, at, b);
        for (int i = 0; i < Count; i++) result[i] = powers[i] / p[i] * (alongB.Sum - at.Sum * b[i] / p[i]);
        for (int j = Count; j < p.Length; j++) result[j] = -2 * (b[j] - p[j] * alongB.LogMean) / at.Mean;
    }

    protected override void ApplyMarginThirdDerivative(
        ReadOnlySpan<double> p,
        ReadOnlySpan<double> a,
        ReadOnlySpan<double> b,
        Span<double> result
    )
    {
        Values at = At(p);
        Rates alongA = Along(p, at, a);
        Rates alongB = Along(p, at, b);

        // The second derivatives of log φ and of P.
        double logMean = 0;
        for (int i = 0; i < Count; i++) logMean -= powers[i] * (a[i] / p[i]) * (b[i] / p[i]);
        double sum = (at.Sum * alongA.LogMean - alongA.Squares) * alongB.LogMean + at.Margin * logMean;
        sum += 2 * Triangle.Dot(a[Count..], b[Count..]) / at.Mean - alongB.Squares * alongA.LogMean;
        for (int i = 0; i < Count; i++)
        {
            (double onA, double onB) = (a[i] / p[i], b[i] / p[i]);
            result[i] = powers[i] / p[i] * (sum - alongB.Sum * onA - alongA.Sum * onB + 2 * at.Sum * onA * onB);
        }

        for (int j = Count; j < p.Length; j++)
        {
            double ofB = b[j] - p[j] * alongB.LogMean;
            result[j] = 2 * (a[j] * alongB.LogMean + p[j] * logMean + alongA.LogMean * ofB) / at.Mean;
        }
    }

    /// <summary>-ψ'' = P Σ αᵢ (eᵢ/xᵢ - g)² + 2/φ Σ (eⱼ - zⱼg)², where a vector's square is its outer product.</summary>
    protected override void RotateInCurvature(ReadOnlySpan<double> p, double factor, Triangle root, Span<double> row)
    {
        Values at = At(p);
        for (int k = 0; k < p.Length; k++)
        {
            double weight = Math.Sqrt(factor * (k < Count ? at.Sum * powers[k] : 2 / at.Mean));
            double onG = k < Count ? weight : weight * p[k];
            row.Clear();
            for (int i = 0; i < Count; i++) row[i] = -onG * powers[i] / p[i];
            row[k] += k < Count ? weight / p[k] : weight;
            root.RotateIn(row);
        }
    }

    /// <summary>ρ: the norm of the last entries, over ∏ (qᵢ/αᵢ)^αᵢ.</summary>
    private double DualRatio(ReadOnlySpan<double> q) =>
        Math.Sqrt(Triangle.Dot(q[Count..], q[Count..])) * meanPower / Mean(powers, q);

    private Values At(ReadOnlySpan<double> p)
    {
        double mean = Mean(powers, p);
        double rest = Triangle.Dot(p[Count..], p[Count..]) / mean;
        return new Values(mean, mean - rest, mean + rest);
    }

    private Rates Along(ReadOnlySpan<double> p, in Values at, ReadOnlySpan<double> direction)
    {
        double logMean = 0;
        for (int i = 0; i < Count; i++) logMean += powers[i] * direction[i] / p[i];
        double squares = 2 * Triangle.Dot(p[Count..], direction[Count..]) / at.Mean;
        return new Rates(logMean, squares, at.Margin * logMean + squares);
    }

    /// <summary>φ, ψ and P.</summary>
    private readonly record struct Values(double Mean, double Margin, double Sum);

    /// <summary>Along a direction, the derivatives of log φ, of ‖z‖² (over φ) and of P.</summary>
    private readonly record struct Rates(double LogMean, double Squares, double Sum);

    private readonly struct ConjugateEquation(double[] powers, double ratio) : IRisingFunction
    {
        public (double Value, double Slope) At(double t)
        {
            double log = 0;
            double rate = 0;
            foreach (double power in powers)
            {
                log += 2 * power * Math.Log(1 + t / power);
                rate += 2 * power / (power + t);
            }

            double product = ratio * ratio * Math.Exp(log);
            return (product + t * t - 1, product * rate + 2 * t);
        }
    }
}
