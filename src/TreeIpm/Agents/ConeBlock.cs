using TreeIpm.Cones;
using TreeIpm.Kernels;

namespace TreeIpm.Agents;

/// <summary>
/// A cone as a member of a front. Explicit, it takes Δx from the front and adds its s to the entries' equations.
/// Condensed, it takes Δs = R - B'Δy, where R is its own dual residual, and adds Bx to the rows' equations.
/// </summary>
internal sealed class ConeBlock
{
    private readonly ConeLayout layout;

    // Δu and Δv; the best u and v; what is next to be added to the front; and if condensed, R and P R P.
    private readonly Dense store;
    private readonly int size;
    private bool hasResidual;

    public ConeBlock(ConeLayout layout, Storage storage)
    {
        (this.layout, Cone) = (layout, Cone.Create(layout, storage));
        size = Cone.Size;
        store = storage.Zeros(size, layout.Condensed ? 7 : 5);
    }

    public Cone Cone { get; }

    public bool Failed { get; private set; }

    public double LeastPrimal { get; private set; }

    public double LeastDual { get; private set; }

    /// <summary>The best u, then v.</summary>
    public Span<double> Best => store.Slice(2 * size, 2 * size);

    private Span<double> DeltaU => store.Slice(0, size);

    private Span<double> DeltaV => store.Slice(size, size);

    private Span<double> Pending => store.Slice(4 * size, size);

    private Span<double> Residual => store.Slice(5 * size, size);

    private Span<double> HessianTimesResidual => store.Slice(6 * size, size);

    /// <summary>x, at the current or the best point.</summary>
    public ReadOnlySpan<double> Primal(bool best) => (best ? Best : Cone.Point).Slice(layout.Condensed ? size : 0, size);

    public ReadOnlySpan<double> Dual(bool best) => (best ? Best : Cone.Point).Slice(layout.Condensed ? 0 : size, size);

    public void KeepAsBest() => Cone.Point.CopyTo(Best);

    public void Start(double primal, double dual)
    {
        Cone.Identity(layout.Kind, layout.Order, layout.Condensed ? dual : primal, Cone.U);
        Cone.Identity(layout.Kind, layout.Order, layout.Condensed ? primal : dual, Cone.V);
        Failed = !Cone.TryFactor();
    }

    public void Move(double primal, double dual)
    {
        // Shared entries must round alike in every cone and front that holds them, so all use this one formula.
        (double alpha, double beta) = layout.Condensed ? (dual, primal) : (primal, dual);
        Span<double> u = Cone.U, v = Cone.V, deltaU = DeltaU, deltaV = DeltaV;
        for (int k = 0; k < u.Length; k++) (u[k], v[k]) = (u[k] + alpha * deltaU[k], v[k] + beta * deltaV[k]);
        Failed = !Cone.TryFactor();
    }

    /// <summary>Adds the cone's share of the equations at the current point, and of the measures of progress.</summary>
    public void Measure(ReadOnlySpan<double> values, Span<double> sums, ref Reduction reduction)
    {
        Span<double> u = Cone.U, v = Cone.V;
        AddProduct(1, v, sums);
        reduction.Gap += Kernel.Best.Dot(u, v);
        reduction.Degree += Cone.Degree;
        if (!layout.Condensed) return;
        Span<double> residual = Residual;
        (double[] cost, double[] weights) = (layout.Cost, layout.Weights);
        residual.Clear();
        AddTransposeProduct(values, residual);
        double scaled = 0, relative = 0, ray = 0;
        hasResidual = false;
        for (int k = 0; k < residual.Length; k++)
        {
            double sum = u[k] - residual[k], left = cost[k] - sum;
            hasResidual |= Math.Abs(left) > 1e-15 * (Math.Abs(u[k]) + Math.Abs(cost[k]));
            (residual[k], scaled, relative, ray) = (left, scaled + left * left, relative + weights[k] * left * (weights[k] * left), ray + sum * sum);
        }

        reduction.Dual.Add(scaled, relative, ray, Kernel.Best.Dot(cost, v));
    }

    public void Scale(double mu)
    {
        Failed = !Cone.TryScale(mu);
        if (hasResidual && !Failed) Cone.ApplyHessian(Residual, HessianTimesResidual);
        PrepareRightSide();
    }

    public void SetCorrectorRightSide(double sigmaMu, double residualShare)
    {
        // R and P R P lie side by side, and neither is needed whole again.
        foreach (ref double value in hasResidual && residualShare < 1 ? store.Slice(5 * size, 2 * size) : []) value *= residualShare;
        Cone.SetCorrectorRightSide(sigmaMu);
        PrepareRightSide();
    }

    /// <summary>Takes the front's direction, and with <paramref name="withDeltaV"/> also finds Δv.</summary>
    public void SetDirection(ReadOnlySpan<double> direction, bool withDeltaV, double cap)
    {
        if (hasResidual) Residual.CopyTo(DeltaU);
        else DeltaU.Clear();
        AddTransposeProduct(direction, DeltaU);
        Cone.ScaleDirection(DeltaU);
        if (withDeltaV) Cone.RecoverDirection(led: true, DeltaV);
        FindLeastEigenvalues(cap);
    }

    /// <summary>Adds a correction to the direction. Δv is corrected too and not found again, so that its rounding error goes.</summary>
    public void Correct(ReadOnlySpan<double> correction, int sign, double cap)
    {
        ApplyHessian(correction);
        Kernel.Best.AddScaled(-sign, Pending, DeltaV);
        Pending.Clear();
        AddTransposeProduct(correction, Pending);
        Kernel.Best.AddScaled(sign, Pending, DeltaU);
        Cone.ScaleDirection(DeltaU);
        FindLeastEigenvalues(cap);
    }

    /// <summary>Leaves pending the fall in v that a change in the front's unknowns brings.</summary>
    public void ApplyHessian(ReadOnlySpan<double> change)
    {
        Pending.Clear();
        AddTransposeProduct(change, Pending);
        Cone.ApplyHessian(Pending, Pending);
    }

    public void SubtractPending(Span<double> sums) => AddProduct(-1, Pending, sums);

    public void AddDirection(Span<double> sums) => AddProduct(1, DeltaV, sums);

    public double GapAfter(double primal, double dual) => layout.Condensed ? Cone.GapAfter(dual, primal) : Cone.GapAfter(primal, dual);

    /// <summary>Leaves pending the Δv that a zero direction in the front would give.</summary>
    private void PrepareRightSide()
    {
        Cone.RecoverDirection(led: false, Pending);
        if (hasResidual) Kernel.Best.AddScaled(-1, HessianTimesResidual, Pending);
    }

    private void FindLeastEigenvalues(double cap)
    {
        (double u, double v) = Cone.LeastEigenvalues(cap);
        (LeastPrimal, LeastDual) = layout.Condensed ? (v, u) : (u, v);
    }

    /// <summary>sums += factor · B v.</summary>
    private void AddProduct(double factor, ReadOnlySpan<double> v, Span<double> sums)
    {
        (int[] places, int[] slots, int[] start, double[] values) = (layout.Places, layout.Slots, layout.Start, layout.Values);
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
        (int[] places, int[] slots, int[] start, double[] values) = (layout.Places, layout.Slots, layout.Start, layout.Values);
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
