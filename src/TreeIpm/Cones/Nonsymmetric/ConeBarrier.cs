namespace TreeIpm.Cones.Nonsymmetric;

/// <summary>
/// The barrier F(p) = -log ψ(p) - Σ log pᵢ of the cone ψ ≥ 0, where ψ is concave and of degree one, and the sum is over
/// the first few entries, which are positive. Points of the dual cone are called q.
/// </summary>
internal abstract class ConeBarrier(int positives)
{
    private static readonly ExponentialBarrier Exponential = new();

    public int Degree => positives + 1;

    /// <summary>The barrier of the cone, or of its dual if the type is a dual one.</summary>
    public static ConeBarrier Of(ConeType type) => type.Powers is null ? Exponential : new PowerBarrier(type.Powers);

    /// <summary>Whether p is inside the cone.</summary>
    public bool Contains(ReadOnlySpan<double> p)
    {
        for (int i = 0; i < positives; i++)
        {
            if (!(p[i] > 0)) return false;
        }

        return Margin(p) > 0;
    }

    /// <summary>Whether q is inside the dual cone.</summary>
    public abstract bool DualContains(ReadOnlySpan<double> q);

    /// <summary>Writes the point with p = -F'(p), which lies in both cones.</summary>
    public abstract void WriteCentralPoint(Span<double> p);

    /// <summary>Writes the p with -F'(p) = q.</summary>
    public abstract void Conjugate(ReadOnlySpan<double> q, Span<double> p);

    /// <summary>
    /// Writes an upper triangular R with R'R = F''(p). Near the boundary F'' itself would lose its small eigenvalues to
    /// rounding, so R comes from rotating in its terms of rank one.
    /// </summary>
    public void FactorHessian(ReadOnlySpan<double> p, Triangle root, Span<double> work)
    {
        root.Clear();
        for (int i = 0; i < positives; i++) root[i, i] = 1 / p[i];
        double margin = MarginGradient(p, work);
        foreach (ref double value in work) value /= margin;
        root.RotateIn(work);
        RotateInCurvature(p, 1 / margin, root, work);
    }

    /// <summary>Writes F'''(p)[a, b].</summary>
    public void ApplyThirdDerivative(
        ReadOnlySpan<double> p,
        ReadOnlySpan<double> a,
        ReadOnlySpan<double> b,
        Span<double> result,
        Span<double> work
    )
    {
        double margin = MarginGradient(p, result);
        double alongA = Triangle.Dot(result, a) / margin;
        double alongB = Triangle.Dot(result, b) / margin;
        ApplyMarginHessian(p, b, work);
        double onGradient = Triangle.Dot(work, a) / margin - 2 * alongA * alongB;
        for (int i = 0; i < p.Length; i++) result[i] = onGradient * result[i] + alongA * work[i];
        ApplyMarginHessian(p, a, work);
        for (int i = 0; i < p.Length; i++) result[i] += alongB * work[i];
        ApplyMarginThirdDerivative(p, a, b, work);
        for (int i = 0; i < p.Length; i++) result[i] = (result[i] - work[i]) / margin;
        for (int i = 0; i < positives; i++) result[i] -= 2 * (a[i] / p[i]) * (b[i] / p[i]) / p[i];
    }

    /// <summary>ψ.</summary>
    protected abstract double Margin(ReadOnlySpan<double> p);

    /// <summary>Writes ψ', and returns ψ.</summary>
    protected abstract double MarginGradient(ReadOnlySpan<double> p, Span<double> gradient);

    /// <summary>Writes ψ''b.</summary>
    protected abstract void ApplyMarginHessian(ReadOnlySpan<double> p, ReadOnlySpan<double> b, Span<double> result);

    /// <summary>Writes ψ'''[a, b].</summary>
    protected abstract void ApplyMarginThirdDerivative(
        ReadOnlySpan<double> p,
        ReadOnlySpan<double> a,
        ReadOnlySpan<double> b,
        Span<double> result
    );

    /// <summary>Adds -factor · ψ'' to R'R.</summary>
    protected abstract void RotateInCurvature(ReadOnlySpan<double> p, double factor, Triangle root, Span<double> row);
}
