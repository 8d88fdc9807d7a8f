namespace TreeIpm.Cones.Nonsymmetric;

/// <summary>
/// An exponential or power cone, with the primal-dual scaling and the corrector of Dahl and Andersen (2022). One of u
/// and v is the barrier's p, and the other is q. The scaling is a triangular T with Tp = T⁻ᵀq = Λ, and with the same
/// tie between the shadows q̃ = -F'(p) and p̃, the conjugate of q.
/// </summary>
internal sealed class NonsymmetricCone(ConeLayout layout, Storage storage) : Cone(layout, layout.Order, storage)
{
    /// <summary>With μμ̃ - 1 below this the pair is on the central path, and the shadows add only rounding.</summary>
    private const double OffCentre = 1e-6;

    /// <summary>Below this value of μμ̃ - 1, ordinary steps converge to the central path.</summary>
    private const double FarOffCentre = 1e-3;

    /// <summary>
    /// After a predictor step shorter than this, the third-order term is damped, or later steps stay short.
    /// </summary>
    private const double TrustedStep = 1.0 / 3;

    // The search for the boundary: so many halvings of the step, and then of the bracket.
    private const int MostHalvings = 60;
    private const int Bisections = 10;

    private readonly ConeBarrier barrier = ConeBarrier.Of(layout.Type);
    private readonly bool isUPrimal = layout.Kind.IsDualKind() == layout.Condensed;
    private readonly Dense store = storage.Zeros(layout.Order, (int)Column.Count + 2 * layout.Order);

    /// <summary>The store's vectors. R and T follow them.</summary>
    private enum Column
    {
        Lambda,
        DeltaU,
        ScaledDeltaU,
        RightSide,
        First,
        Second,
        Third,
        Count,
    }

    public override int Degree => barrier.Degree;

    private Span<double> P => isUPrimal ? U : V;

    private Span<double> Q => isUPrimal ? V : U;

    /// <summary>R'R = F''(p).</summary>
    private Triangle R => new(store.Slice((int)Column.Count * Size, Size * Size), Size);

    private Triangle T => new(store.Slice(((int)Column.Count + Size) * Size, Size * Size), Size);

    private Span<double> this[Column column] => store.Column((int)column);

    public override bool TryFactor() => barrier.Contains(P) && barrier.DualContains(Q);

    public override bool TryScale(double mu)
    {
        // In the coordinates Rp and R⁻ᵀq, the barrier's Hessian is the identity, and q̃ is p.
        Triangle root = R;
        Triangle scaling = T;
        Span<double> p = this[Column.Lambda];
        Span<double> q = this[Column.First];
        Span<double> shadow = this[Column.Second];
        barrier.FactorHessian(P, root, q);
        P.CopyTo(p);
        root.Multiply(p);
        Q.CopyTo(q);
        root.SolveTransposed(q);
        barrier.Conjugate(Q, shadow);
        root.Multiply(shadow);
        if (!TrySecants(p, q, shadow) && !TrySecants(p, q, shadow: default)) return false;

        scaling.Multiply(p);
        scaling.MultiplyBy(root);
        Span<double> rightSide = this[Column.RightSide];
        for (int i = 0; i < p.Length; i++) rightSide[i] = -p[i];
        return true;
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU)
    {
        deltaU.CopyTo(this[Column.DeltaU]);
        deltaU.CopyTo(this[Column.ScaledDeltaU]);
        ScaleU(this[Column.ScaledDeltaU]);
    }

    public override void AddPointToDirection(double factor)
    {
        Kernel.Best.AddScaled(factor, U, this[Column.DeltaU]);
        Kernel.Best.AddScaled(factor, this[Column.Lambda], this[Column.ScaledDeltaU]);
    }

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV)
    {
        Span<double> rightSide = this[Column.RightSide];
        Span<double> step = this[Column.ScaledDeltaU];
        for (int i = 0; i < rightSide.Length; i++) deltaV[i] = withDeltaU ? rightSide[i] - step[i] : rightSide[i];
        UnscaleV(deltaV);
    }

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        deltaU.CopyTo(result);
        ScaleU(result);
        UnscaleV(result);
    }

    public override void AddHessian(in Dense front) => AddHessianByRows(front, this[Column.First], this[Column.Second]);

    public override void SetCorrectorRightSide(double sigmaMu) => SetCorrectorRightSide(sigmaMu, predictorStep: 1);

    /// <summary>Δq + T'TΔp = -q + σμq̃ - η, where η = -½ F'''[Δp, F''⁻¹Δq] on the predictor's direction.</summary>
    public override void SetCorrectorRightSide(double sigmaMu, double predictorStep)
    {
        double share = Math.Min(1, predictorStep / TrustedStep);
        Span<double> deltaV = this[Column.First];
        Span<double> third = this[Column.Second];
        Span<double> work = this[Column.Third];
        RecoverDirection(withDeltaU: true, deltaV);
        Span<double> deltaP = isUPrimal ? this[Column.DeltaU] : deltaV;
        Span<double> deltaQ = isUPrimal ? deltaV : this[Column.DeltaU];
        Triangle root = R;
        root.SolveTransposed(deltaQ);
        root.Solve(deltaQ);
        barrier.ApplyThirdDerivative(P, deltaP, deltaQ, third, work);

        // q̃ = F''p.
        P.CopyTo(work);
        root.Multiply(work);
        root.MultiplyTransposed(work);
        Span<double> rightSide = this[Column.RightSide];
        Span<double> lambda = this[Column.Lambda];
        for (int i = 0; i < work.Length; i++) rightSide[i] = sigmaMu * work[i] + share * third[i] / 2;
        T.SolveTransposed(rightSide);
        for (int i = 0; i < work.Length; i++) rightSide[i] -= lambda[i];
    }

    /// <summary>These cones have no eigenvalues. The results are -1/α, for the longest feasible steps α.</summary>
    public override (double U, double V) LeastEigenvalues(double cap)
    {
        Span<double> deltaV = this[Column.First];
        RecoverDirection(withDeltaU: true, deltaV);
        double stepU = LongestStep(U, this[Column.DeltaU], isUPrimal, most: -1 / cap);
        double stepV = LongestStep(V, deltaV, !isUPrimal, most: -1 / cap);
        return (-1 / stepU, -1 / stepV);
    }

    public override double GapAfter(double alpha, double beta)
    {
        Span<double> lambda = this[Column.Lambda];
        Span<double> delta = this[Column.ScaledDeltaU];
        Span<double> rightSide = this[Column.RightSide];
        double gap = 0;
        for (int i = 0; i < lambda.Length; i++)
        {
            gap += (lambda[i] + alpha * delta[i]) * (lambda[i] + beta * (rightSide[i] - delta[i]));
        }

        return gap;
    }

    /// <summary>
    /// Sets T to the root of the BFGS update of μI that maps p to q, and if the shadow p̃ is given, that to q̃. Returns
    /// false if rounding has left it indefinite.
    /// </summary>
    private bool TrySecants(ReadOnlySpan<double> p, ReadOnlySpan<double> q, ReadOnlySpan<double> shadow)
    {
        Triangle matrix = T;
        double gap = Triangle.Dot(p, q);
        double squares = Triangle.Dot(p, p);
        double mu = gap / squares;
        matrix.Clear();
        for (int i = 0; i < p.Length; i++) matrix[i, i] = mu;
        AddSquare(matrix, 1 / gap, q);
        AddSquare(matrix, -mu / squares, p);
        double shadowMu = shadow.IsEmpty ? 0 : Triangle.Dot(shadow, p) / squares;
        AsksForCentring = mu * shadowMu - 1 > FarOffCentre;
        if (mu * shadowMu - 1 > OffCentre)
        {
            // The second secant is the part of each side that is orthogonal to the other side's first.
            Span<double> work = this[Column.Third];
            for (int i = 0; i < p.Length; i++) work[i] = q[i] - mu * p[i];
            AddSquare(matrix, -1 / (mu * Triangle.Dot(shadow, work)), work);
            for (int i = 0; i < p.Length; i++) work[i] = shadow[i] - shadowMu * p[i];
            AddSquare(matrix, -mu / Triangle.Dot(work, work), work);
        }

        return matrix.TryCholesky();
    }

    private static void AddSquare(Triangle matrix, double factor, ReadOnlySpan<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            for (int j = i; j < x.Length; j++) matrix[i, j] += factor * x[i] * x[j];
        }
    }

    private void ScaleU(Span<double> x)
    {
        if (isUPrimal) T.Multiply(x);
        else T.SolveTransposed(x);
    }

    private void UnscaleV(Span<double> x)
    {
        if (isUPrimal) T.MultiplyTransposed(x);
        else T.Solve(x);
    }

    /// <summary>The longest feasible step, or infinity if a step of <paramref name="most"/> is feasible.</summary>
    private double LongestStep(ReadOnlySpan<double> point, ReadOnlySpan<double> direction, bool isPrimal, double most)
    {
        double inside = most;
        for (int k = 0; k < MostHalvings && !IsInside(point, inside, direction, isPrimal); k++) inside /= 2;
        if (inside == most) return double.PositiveInfinity;
        double width = inside;
        for (int k = 0; k < Bisections; k++)
        {
            width /= 2;
            if (IsInside(point, inside + width, direction, isPrimal)) inside += width;
        }

        return inside;
    }

    private bool IsInside(ReadOnlySpan<double> point, double step, ReadOnlySpan<double> direction, bool isPrimal)
    {
        Span<double> moved = this[Column.Second];
        for (int i = 0; i < moved.Length; i++) moved[i] = point[i] + step * direction[i];
        return isPrimal ? barrier.Contains(moved) : barrier.DualContains(moved);
    }
}
