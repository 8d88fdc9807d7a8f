namespace TreeIpm.Cones;

/// <summary>
/// Free scalars, always explicit, with v = -Qu for their share of a quadratic objective. Each gets a small pivot that
/// shrinks with μ, as a proximal term would give. The direction's residual is measured without it, so refinement
/// removes its effect where that matters.
/// </summary>
internal sealed class FreeSpace(ConeLayout layout, Storage storage)
    : Cone(layout, layout.Order, storage), IScalarCone
{
    // A nonnegative scalar would have the pivot μ/x². A free one's is smaller by a factor, and has a cap for when x is
    // near 0.
    private const double PivotReduction = 10;
    private const double LargestPivot = 1e-6;

    // All three are empty with no Q.
    private readonly double[] deltaU = layout.Quadratic.Length == 0 ? [] : new double[layout.Order];
    private readonly int[] placeOf = layout.Quadratic.Length == 0 ? [] : PlacesBySlot(layout);
    private readonly double[] ownPivots = layout.Quadratic.Length == 0 ? [] : OwnPivots(layout);
    private double mu;

    public override int Degree => 0;

    /// <summary>With unequal steps, the change in Qu would not match that in A'y.</summary>
    public override bool NeedsEqualSteps => Layout.Quadratic.Length > 0;

    public override bool CanBeShared => Layout.Quadratic.Length == 0;

    public override bool TryFactor()
    {
        if (Layout.Quadratic.Length > 0) Multiply(-1, U, V);
        return true;
    }

    public override bool TryScale(double mu)
    {
        this.mu = mu;
        return true;
    }

    public override void AddHessian(in Dense front)
    {
        for (int k = 0; k < Size; k++) front[Layout.Places[k], Layout.Places[k]] -= SmallPivot(Layout.Slots[k]);
        foreach ((int i, int j, double value) in Layout.Quadratic)
        {
            front[Math.Max(placeOf[i], placeOf[j]), Math.Min(placeOf[i], placeOf[j])] -= value;
        }
    }

    public void SubtractDiagonal(Span<double> diagonal)
    {
        for (int k = 0; k < Size; k++) diagonal[Layout.Places[k]] -= SmallPivot(Layout.Slots[k]);
        foreach ((int i, int j, double value) in Layout.Quadratic)
        {
            if (i == j) diagonal[placeOf[i]] -= value;
        }
    }

    public override void ScaleDirection(ReadOnlySpan<double> deltaU) =>
        deltaU[..this.deltaU.Length].CopyTo(this.deltaU);

    public override void AddPointToDirection(double factor) =>
        Kernel.Best.AddScaled(factor, U[..deltaU.Length], deltaU);

    public override void RecoverDirection(bool withDeltaU, Span<double> deltaV)
    {
        if (withDeltaU) Multiply(-1, deltaU, deltaV);
        else deltaV.Clear();
    }

    public override void ApplyHessian(ReadOnlySpan<double> deltaU, Span<double> result)
    {
        // The input and the output may be the same span.
        using var scratch = new Scratch();
        Span<double> copy = scratch.Vector(this.deltaU.Length);
        deltaU[..copy.Length].CopyTo(copy);
        Multiply(1, copy, result);
    }

    public override void SetCorrectorRightSide(double sigmaMu) { }

    public override (double U, double V) LeastEigenvalues(double cap) => (0, 0);

    public override double GapAfter(double alpha, double beta) => 0;

    private static int[] PlacesBySlot(ConeLayout layout)
    {
        int[] places = new int[layout.Order];
        for (int k = 0; k < places.Length; k++) places[layout.Slots[k]] = layout.Places[k];
        return places;
    }

    /// <summary>By slot, Q's diagonal where nothing off it can cancel it, and otherwise zero.</summary>
    private static double[] OwnPivots(ConeLayout layout)
    {
        double[] pivots = new double[layout.Order];
        foreach ((int i, _, double value) in layout.Quadratic) pivots[i] = value;
        foreach ((int i, int j, _) in layout.Quadratic)
        {
            if (i != j) pivots[i] = pivots[j] = 0;
        }

        return pivots;
    }

    private double SmallPivot(int slot)
    {
        double x = U[slot];
        double pivot = 1 / (1 / LargestPivot + PivotReduction * x * x / mu);
        return ownPivots.Length > 0 ? Math.Max(0, pivot - ownPivots[slot]) : pivot;
    }

    /// <summary>result = sign · Qx.</summary>
    private void Multiply(double sign, ReadOnlySpan<double> x, Span<double> result)
    {
        result.Clear();
        foreach ((int i, int j, double value) in Layout.Quadratic)
        {
            result[i] += sign * value * x[j];
            if (i != j) result[j] += sign * value * x[i];
        }
    }
}
