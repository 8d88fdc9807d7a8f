using TreeIpm.Cones;

namespace TreeIpm.Kkt;

/// <summary>
/// A cone as a block of a front. Explicit, it takes Δx from the front and adds its s to the entries' equations.
/// Condensed, it takes Δs = R - B'Δy, where R is its own dual residual, and adds Bx to the rows' equations.
/// </summary>
internal sealed class ConeBlock
{
    /// <summary>
    /// A dual residual below this share of its terms is rounding, and its product with the Hessian is skipped.
    /// </summary>
    private const double RoundingShare = 1e-15;

    private readonly ConeLayout layout;
    private readonly Dense store;
    private readonly int size;
    private bool hasResidual;
    private double[]? earlierRightSide;

    public ConeBlock(Cone cone, Storage storage)
    {
        Cone = cone;
        layout = cone.Layout;
        size = Cone.Size;
        store = storage.Zeros(size, (int)(layout.Condensed ? Column.Count : Column.Residual));
    }

    /// <summary>The columns of the store. Only a condensed cone has the last two.</summary>
    private enum Column
    {
        DeltaU,
        DeltaV,
        BestU,
        BestV,
        Pending,
        Residual,
        HessianTimesResidual,
        Count,
    }

    public Cone Cone { get; }

    public bool Failed { get; private set; }

    public double LeastPrimal { get; private set; }

    public double LeastDual { get; private set; }

    /// <summary>The best u, then v.</summary>
    public Span<double> Best => store.Slice((int)Column.BestU * size, 2 * size);

    /// <summary>The inner product x's.</summary>
    public double Gap => Kernel.Best.Dot(Cone.U, Cone.V);

    private Span<double> DeltaU => store.Column((int)Column.DeltaU);

    private Span<double> DeltaV => store.Column((int)Column.DeltaV);

    /// <summary>The vector to be added next to the front's right-hand side.</summary>
    private Span<double> Pending => store.Column((int)Column.Pending);

    private Span<double> Residual => store.Column((int)Column.Residual);

    private Span<double> HessianTimesResidual => store.Column((int)Column.HessianTimesResidual);

    /// <summary>x, at the current or the best point.</summary>
    public ReadOnlySpan<double> Primal(bool best) =>
        (best ? Best : Cone.Point).Slice(layout.Condensed ? size : 0, size);

    public ReadOnlySpan<double> Dual(bool best) => (best ? Best : Cone.Point).Slice(layout.Condensed ? 0 : size, size);

    public void KeepAsBest() => Cone.Point.CopyTo(Best);

    /// <summary>Sets x and s to multiples of the identity, or adds those to the point that it has.</summary>
    public void Start(double primal, double dual, bool keepsPoint)
    {
        using var scratch = new Scratch();
        Span<double> point = Cone.Point;
        Span<double> kept = scratch.Vector(keepsPoint ? point.Length : 0);
        point[..kept.Length].CopyTo(kept);
        if (layout.Condensed) Cone.Start(dual, primal);
        else Cone.Start(primal, dual);
        for (int k = 0; k < kept.Length; k++) point[k] += kept[k];
        Failed = !Cone.TryFactor();
    }

    public void Move(double primal, double dual)
    {
        // Shared entries must round alike in every cone and front that holds them, so all use this one formula.
        (double alpha, double beta) = layout.Condensed ? (dual, primal) : (primal, dual);
        Span<double> u = Cone.U;
        Span<double> v = Cone.V;
        Span<double> deltaU = DeltaU;
        Span<double> deltaV = DeltaV;

        // With no step, the direction need not be finite.
        int count = alpha == 0 && beta == 0 ? 0 : u.Length;
        for (int k = 0; k < count; k++)
        {
            u[k] = u[k] + alpha * deltaU[k];
            v[k] = v[k] + beta * deltaV[k];
        }

        Failed = !Cone.TryFactor();
    }

    /// <summary>
    /// Adds the cone's share of the front's equations at the current point, and if condensed, its own dual residual.
    /// </summary>
    public void AddEquations(ReadOnlySpan<double> values, Span<double> sums, ref EquationSums dual)
    {
        AddProduct(1, Cone.V, sums);
        if (!layout.Condensed) return;

        var own = new EquationSums { Product = Kernel.Best.Dot(layout.Cost, Cone.V) };
        Span<double> s = Cone.U;
        Span<double> residual = Residual;
        double[] cost = layout.Cost;
        residual.Clear();
        AddTransposeProduct(values, residual);
        hasResidual = false;
        for (int k = 0; k < residual.Length; k++)
        {
            double leftSide = s[k] - residual[k];
            residual[k] = cost[k] - leftSide;
            hasResidual |= Math.Abs(residual[k]) > RoundingShare * (Math.Abs(s[k]) + Math.Abs(cost[k]));
            own.AddSquares(residual[k], layout.Weights[k], leftSide);
        }

        dual.Add(own);
    }

    /// <summary>Lists the state that it keeps between passes, except what is cheap to recompute.</summary>
    public void PackState(ref PackedState packed)
    {
        packed.Transfer(Parts.Vectors, ref hasResidual);
        packed.Transfer(Parts.Direction, store.Slice((int)Column.DeltaU * size, 2 * size));
        packed.Transfer(Parts.Best, Best);
        Cone.PackState(ref packed);
    }

    /// <summary>Recomputes the residual, to the bit, as it was before the block's state was packed.</summary>
    public void RecomputeResidual(ReadOnlySpan<double> values)
    {
        if (!hasResidual) return;
        Span<double> s = Cone.U;
        Span<double> residual = Residual;
        double[] cost = layout.Cost;
        residual.Clear();
        AddTransposeProduct(values, residual);
        for (int k = 0; k < residual.Length; k++) residual[k] = cost[k] - (s[k] - residual[k]);
    }

    public void ApplyHessianToResidual()
    {
        if (hasResidual) Cone.ApplyHessianForRows(Residual, HessianTimesResidual);
    }

    public void Scale(double mu)
    {
        Failed = !Cone.TryScale(mu);
        if (!Failed) ApplyHessianToResidual();
        PrepareRightSide(share: 1);
    }

    /// <param name="sigmaMu">The target.</param>
    /// <param name="predictorStep">The geometric mean of the predictor's step lengths.</param>
    /// <param name="share">The share of the residual that the direction is to remove.</param>
    public void SetCorrectorRightSide(double sigmaMu, double predictorStep, double share)
    {
        Cone.SetCorrectorRightSide(sigmaMu, predictorStep);
        PrepareRightSide(share);
    }

    /// <summary>Corrects the corrector's right side, and keeps the one that it had.</summary>
    /// <param name="aim">The aim, with the primal step first.</param>
    /// <param name="share">The share of the residual that the direction is to remove.</param>
    public void AddCentralityCorrection(CentralityAim aim, double share)
    {
        Cone.CorrectorRightSide.CopyTo(earlierRightSide ??= new double[Cone.CorrectorRightSide.Length]);
        Cone.AddCentralityCorrection(layout.Condensed ? aim with { StepU = aim.StepV, StepV = aim.StepU } : aim);
        PrepareRightSide(share);
    }

    public void UndoCentralityCorrection(double share)
    {
        earlierRightSide.CopyTo(Cone.CorrectorRightSide);
        PrepareRightSide(share);
    }

    /// <summary>
    /// Adds its terms to the embedding's two vectors: the right side for a unit of Δτ, and the gap's gradient.
    /// </summary>
    /// <returns>Its own term of that gradient's product with the direction for a unit of Δτ.</returns>
    public double AddEmbedding(Span<double> column, Span<double> gradient)
    {
        if (Cone is FreeSpace) return 0;
        AddProduct(2, Cone.V, column);
        if (!hasResidual) return 0;
        AddProduct(1, HessianTimesResidual, column);
        AddProduct(1, HessianTimesResidual, gradient);
        return -2 * Kernel.Best.Dot(Residual, Cone.V) - Kernel.Best.Dot(Residual, HessianTimesResidual);
    }

    /// <summary>Λ•d + R'Δx, for a zero direction in the front that removes a share of the residual R.</summary>
    public double GapChange(double share)
    {
        double change = Kernel.Best.Dot(Cone.U, Pending);
        if (!hasResidual) return change;
        return change + share * Kernel.Best.Dot(Residual, Cone.V) + Kernel.Best.Dot(Residual, Pending);
    }

    /// <summary>Takes the front's direction.</summary>
    /// <param name="direction">The direction.</param>
    /// <param name="share">The share of the residual that it removes.</param>
    /// <param name="deltaTau">In the embedding, the cone sees the direction plus this multiple of the point.</param>
    /// <param name="withDeltaV">Whether to find Δv too.</param>
    public void SetDirection(ReadOnlySpan<double> direction, double share, double deltaTau, bool withDeltaV)
    {
        if (hasResidual) Kernel.Best.Scale(share, Residual, DeltaU);
        else DeltaU.Clear();
        AddTransposeProduct(direction, DeltaU);
        Cone.ScaleDirection(DeltaU);
        if (deltaTau != 0) Cone.AddPointToDirection(deltaTau);
        if (!withDeltaV) return;
        Cone.RecoverDirection(withDeltaU: true, DeltaV);
        if (deltaTau != 0) Kernel.Best.AddScaled(-deltaTau, Cone.V, DeltaV);
    }

    public void ForgetDirection()
    {
        DeltaU.Clear();
        Cone.ScaleDirection(DeltaU);
    }

    /// <summary>
    /// Adds a correction to the direction. Δv is corrected and not recomputed, so that its rounding error is removed
    /// too.
    /// </summary>
    public void Correct(ReadOnlySpan<double> correction, int sign, double deltaTau)
    {
        Pending.Clear();
        AddTransposeProduct(correction, Pending);
        Cone.ApplyHessian(Pending, Pending);
        Kernel.Best.AddScaled(-sign, Pending, DeltaV);
        Pending.Clear();
        AddTransposeProduct(correction, Pending);
        Kernel.Best.AddScaled(sign, Pending, DeltaU);
        Cone.AmendDirection(DeltaU, DeltaV);
        if (deltaTau != 0) Cone.AddPointToDirection(deltaTau);
    }

    /// <summary>Finds the direction's least eigenvalues. Those above the (negative) cap need not be exact.</summary>
    public void FindLeastEigenvalues(double cap)
    {
        (double u, double v) = Cone.LeastEigenvalues(cap);
        (LeastPrimal, LeastDual) = layout.Condensed ? (v, u) : (u, v);
    }

    /// <summary>Sets <see cref="Pending"/> to the decrease in v for a change in the front's unknowns.</summary>
    public void ApplyHessian(ReadOnlySpan<double> change)
    {
        Pending.Clear();
        AddTransposeProduct(change, Pending);
        Cone.ApplyHessianForRows(Pending, Pending);
    }

    public void SubtractPending(Span<double> sums) => AddProduct(-1, Pending, sums);

    public void AddDirection(Span<double> sums) => AddProduct(1, DeltaV, sums);

    public double GapAfter(double primal, double dual) =>
        layout.Condensed ? Cone.GapAfter(dual, primal) : Cone.GapAfter(primal, dual);

    /// <summary>Sets <see cref="Pending"/> to the Δv of a zero direction in the front.</summary>
    private void PrepareRightSide(double share)
    {
        Cone.RecoverDirection(withDeltaU: false, Pending);
        if (hasResidual) Kernel.Best.AddScaled(-share, HessianTimesResidual, Pending);
    }

    /// <summary>sums += factor · B v.</summary>
    private void AddProduct(double factor, ReadOnlySpan<double> v, Span<double> sums)
    {
        int[] places = layout.Places;
        int[] slots = layout.Slots;
        int[] start = layout.Start;
        double[] values = layout.Values;
        if (!layout.Condensed)
        {
            for (int k = 0; k < places.Length; k++) sums[places[k]] += factor * v[slots[k]];
            return;
        }

        for (int r = 0, k = 0; r < places.Length; r++)
        {
            double sum = 0;
            for (int end = start[r + 1]; k < end; k++) sum += values[k] * v[slots[k]];
            sums[places[r]] += factor * sum;
        }
    }

    /// <summary>u += B'z if explicit, and u -= B'z if condensed.</summary>
    private void AddTransposeProduct(ReadOnlySpan<double> z, Span<double> u)
    {
        int[] places = layout.Places;
        int[] slots = layout.Slots;
        int[] start = layout.Start;
        double[] values = layout.Values;
        if (!layout.Condensed)
        {
            for (int k = 0; k < places.Length; k++) u[slots[k]] += z[places[k]];
            return;
        }

        for (int r = 0, k = 0; r < places.Length; r++)
        {
            double multiplier = z[places[r]];
            for (int end = start[r + 1]; k < end; k++) u[slots[k]] -= values[k] * multiplier;
        }
    }
}
