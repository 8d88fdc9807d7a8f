namespace TreeIpm.Cones;

/// <summary>
/// The second-order cone x'Jx ≥ 0 about its axis e, with J = 2ee' - I; a rotated cone only has another axis. The
/// scaling is the symmetric T = η(2zz' - J), and T² = η²(2ww' - J) (Vandenberghe, "The CVXOPT linear and quadratic cone
/// program solvers").
/// </summary>
internal sealed class SecondOrderCone(ConeLayout layout, Storage storage) : Cone(layout, layout.Order, storage)
{
    private static readonly double RootHalf = Math.Sqrt(0.5);
    private readonly Dense vectors = storage.Zeros(layout.Order, 5);
    private readonly bool rotated = layout.Kind == ConeKind.Rotated;
    private double eta;
    private double determinant;

    public override int Degree => 1;

    public override Span<double> CorrectorRightSide => RightSide;

    public override bool CanBeShared => true;

    private Span<double> W => vectors.Column(0);

    private Span<double> Z => vectors.Column(1);

    private Span<double> Lambda => vectors.Column(2);

    private Span<double> ScaledDeltaU => vectors.Column(3);

    private Span<double> RightSide => vectors.Column(4);

    public override void PackState(ref PackedState packed)
    {
        const Parts Both = Parts.Scaling | Parts.Scaled;
        base.PackState(ref packed);
        packed.Transfer(Both, vectors.Slice(0, vectors.Rows * vectors.Columns));
        packed.Transfer(Both, ref eta);
        packed.Transfer(Both, ref determinant);
    }

    public override bool TryFactor() =>
        AlongAxis(U) > 0 && AlongAxis(V) > 0 && LorentzProduct(U, U) > 0 && LorentzProduct(V, V) > 0;

    public override bool TryScale(double mu)
    {
        Span<double> u = U;
        Span<double> v = V;
        Span<double> w = W;
        Span<double> z = Z;
        Span<double> lambda = Lambda;
        Span<double> rightSide = RightSide;
        double sizeU = Math.Sqrt(LorentzProduct(u, u));
        double sizeV = Math.Sqrt(LorentzProduct(v, v));
        double twoGamma = Math.Sqrt(2 + 2 * Dot(u, v) / (sizeU * sizeV));
        eta = Math.Sqrt(sizeV / sizeU);
        determinant = sizeU * sizeV;
        Reflect(u, w);
        for (int i = 0; i < Size; i++) w[i] = (v[i] / sizeV + w[i] / sizeU) / twoGamma;
        w.CopyTo(z);
        double norm = Math.Sqrt(2 * AlongAxis(w) + 2);
        AddAxis(1, z);
        for (int i = 0; i < Size; i++) z[i] /= norm;

        // Λ = Tu in a form that does not cancel.
        double axisU = AlongAxis(u) / sizeU;
        double axisV = AlongAxis(v) / sizeV;
        double gamma = twoGamma / 2;
        double root = Math.Sqrt(determinant);
        for (int i = 0; i < Size; i++)
        {
            lambda[i] =
                root * ((gamma + axisU) * v[i] / sizeV + (gamma + axisV) * u[i] / sizeU) / (axisU + axisV + twoGamma);
        }

        AddAxis(root * gamma - AlongAxis(lambda), lambda);
        for (int i = 0; i < Size; i++) rightSide[i] = -lambda[i];
        return double.IsFinite(norm);
    }

    public override void AddHessian(in Dense front)
    {
        using var scratch = new Scratch();
        AddHessianByRows(front, scratch.Vector(Size), scratch.Vector(Size));
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU) => ApplyQuadratic(Z, eta, deltaU, ScaledDeltaU);

    public override void AddPointToDirection(double factor) => Kernel.Best.AddScaled(factor, Lambda, ScaledDeltaU);

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV)
    {
        Span<double> rightSide = RightSide;
        Span<double> step = ScaledDeltaU;
        for (int i = 0; i < Size; i++)
        {
            deltaV[i] = withDeltaU ? rightSide[i] - step[i] : rightSide[i];
        }

        ApplyQuadratic(Z, eta, deltaV, deltaV);
    }

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result) =>
        ApplyQuadratic(W, eta * eta, deltaU, result);

    public override void SetCorrectorRightSide(double sigmaMu)
    {
        // With Δṽ = -Λ - Δũ the equation is Λ∘(d + Λ - Δũ) = σμe + Δũ∘Δũ =: r, and x∘y = x₀y + y₀x + (x'y - 2x₀y₀)e.
        Span<double> lambda = Lambda;
        Span<double> delta = ScaledDeltaU;
        Span<double> r = RightSide;
        double delta0 = AlongAxis(delta);
        for (int i = 0; i < Size; i++) r[i] = 2 * delta0 * delta[i];
        AddAxis(sigmaMu + Dot(delta, delta) - 2 * delta0 * delta0, r);
        DivideByLambda(r);
        for (int i = 0; i < Size; i++) r[i] += delta[i] - lambda[i];
    }

    public override void AddCentralityCorrection(in CentralityAim aim)
    {
        using var scratch = new Scratch();
        Span<double> u = scratch.Vector(Size);
        Span<double> v = scratch.Vector(Size);
        Span<double> r = scratch.Vector(Size);
        for (int i = 0; i < Size; i++)
        {
            u[i] = Lambda[i] + aim.StepU * ScaledDeltaU[i];
            v[i] = Lambda[i] + aim.StepV * (RightSide[i] - ScaledDeltaU[i]);
        }

        // ũ∘ṽ has ũ'ṽ along the axis and r across it, so its eigenvalues are ũ'ṽ ± ‖r‖.
        (double u0, double v0) = (AlongAxis(u), AlongAxis(v));
        for (int i = 0; i < Size; i++) r[i] = u0 * v[i] + v0 * u[i];
        AddAxis(-AlongAxis(r), r);
        double radius = Norms.Euclidean(r);
        double upper = aim.Correction(Dot(u, v) + radius);
        double lower = aim.Correction(Dot(u, v) - radius);
        Kernel.Best.Scale(radius > 0 ? (upper - lower) / (2 * radius) : 0, r, r);
        AddAxis((upper + lower) / 2, r);
        DivideByLambda(r);
        Kernel.Best.AddScaled(1, r, RightSide);
    }

    public override (double U, double V) LeastEigenvalues(double cap)
    {
        using var scratch = new Scratch();
        Span<double> other = scratch.Vector(Size);
        Span<double> rightSide = RightSide;
        Span<double> delta = ScaledDeltaU;
        for (int i = 0; i < Size; i++) other[i] = rightSide[i] - delta[i];
        return (LeastRelative(delta), LeastRelative(other));
    }

    public override double GapAfter(double alpha, double beta)
    {
        Span<double> lambda = Lambda;
        Span<double> delta = ScaledDeltaU;
        Span<double> rightSide = RightSide;
        double gap = 0;
        for (int i = 0; i < Size; i++)
        {
            gap += (lambda[i] + alpha * delta[i]) * (lambda[i] + beta * (rightSide[i] - delta[i]));
        }

        return gap;
    }

    private static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++) sum += x[i] * y[i];
        return sum;
    }

    /// <summary>Replaces r by the x with Λ∘x = r.</summary>
    private void DivideByLambda(Span<double> r)
    {
        Span<double> lambda = Lambda;
        double lambda0 = AlongAxis(lambda);
        double x0 = LorentzProduct(lambda, r) / determinant;
        for (int i = 0; i < Size; i++) r[i] = (r[i] - x0 * lambda[i]) / lambda0;
        AddAxis(x0 - AlongAxis(r), r);
    }

    /// <summary>The lesser t with det(x - tΛ) = 0.</summary>
    private double LeastRelative(ReadOnlySpan<double> x)
    {
        double mean = LorentzProduct(Lambda, x) / determinant;
        return mean - Math.Sqrt(Math.Max(0, mean * mean - LorentzProduct(x, x) / determinant));
    }

    /// <summary>e'x.</summary>
    private double AlongAxis(ReadOnlySpan<double> x) => rotated ? RootHalf * (x[0] + x[1]) : x[0];

    /// <summary>x'Jy.</summary>
    private double LorentzProduct(ReadOnlySpan<double> x, ReadOnlySpan<double> y) =>
        rotated ? x[0] * y[1] + x[1] * y[0] - Dot(x[2..], y[2..]) : x[0] * y[0] - Dot(x[1..], y[1..]);

    private void AddAxis(double factor, Span<double> x)
    {
        if (rotated) (x[0], x[1]) = (x[0] + RootHalf * factor, x[1] + RootHalf * factor);
        else x[0] += factor;
    }

    /// <summary>Jx, which may replace x.</summary>
    private void Reflect(ReadOnlySpan<double> x, Span<double> result)
    {
        if (rotated) (result[0], result[1]) = (x[1], x[0]);
        else result[0] = x[0];

        for (int i = rotated ? 2 : 1; i < x.Length; i++) result[i] = -x[i];
    }

    /// <summary>factor · (2aa' - J)x, which may replace x.</summary>
    private void ApplyQuadratic(ReadOnlySpan<double> a, double factor, ReadOnlySpan<double> x, Span<double> result)
    {
        double twice = 2 * Dot(a, x);
        Reflect(x, result);
        for (int i = 0; i < a.Length; i++) result[i] = factor * (twice * a[i] - result[i]);
    }
}
