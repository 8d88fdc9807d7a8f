namespace TreeIpm.Methods.Admm;

/// <summary>
/// The proximal step for free scalars with a quadratic objective: s minimises ½s'Qs + ρ/2 ‖s - point‖².
/// Each of them has one slot.
/// </summary>
internal sealed class QuadraticStep
{
    /// <summary>If rounding leaves Q + ρI indefinite, the shift grows by this factor.</summary>
    private const double ShiftGrowth = 2;

    private readonly (int Row, int Column, double Value)[] terms;
    private readonly int[] entries;
    private readonly int[] slots;
    private readonly SparseCholesky factor;
    private double factoredPenalty;

    /// <param name="terms">Q, by entries.</param>
    /// <param name="conesSlots">Each cone's entries.</param>
    /// <param name="entryCount">The number of all entries.</param>
    public QuadraticStep((int Row, int Column, double Value)[] terms, IndexLists conesSlots, int entryCount)
    {
        this.terms = terms;
        entries = [.. terms.Select(term => term.Row).Union(terms.Select(term => term.Column))];
        int[] place = new int[entryCount];
        for (int slot = 0; slot < conesSlots.AllItems.Length; slot++) place[conesSlots.Items[slot]] = slot;
        slots = Array.ConvertAll(entries, entry => place[entry]);
        for (int k = 0; k < entries.Length; k++) place[entries[k]] = k;
        var own = Array.ConvertAll(terms, term => (place[term.Row], place[term.Column], term.Value));
        factor = new SparseCholesky(SparseColumns.LowerTriangle(entries.Length, own));
    }

    /// <summary>Replaces the point by s = ρ(Q + ρI)⁻¹ point.</summary>
    public void Shrink(double penalty, Span<double> point)
    {
        double shift = penalty;
        while (penalty != factoredPenalty && !factor.TryFactor(shift) && double.IsFinite(shift)) shift *= ShiftGrowth;
        factoredPenalty = penalty;
        using var scratch = new Scratch();
        Span<double> own = scratch.Vector(slots.Length);
        for (int k = 0; k < own.Length; k++) own[k] = penalty * point[slots[k]];
        factor.Solve(own);
        for (int k = 0; k < own.Length; k++) point[slots[k]] = own[k];
    }

    /// <summary>s'Qs, of a point that was just split.</summary>
    public double OfCopies(SplitPoint point)
    {
        double sum = 0;
        foreach (int slot in slots) sum -= point.Copies[slot] * point.Duals[slot];
        return Math.Max(0, sum);
    }

    /// <summary>Sets its own entries of a vector to -Qx, and returns x'Qx.</summary>
    public double SetGradient(ReadOnlySpan<double> x, Span<double> sums)
    {
        foreach (int entry in entries) sums[entry] = 0;
        foreach ((int i, int j, double value) in terms)
        {
            sums[i] -= value * x[j];
            if (i != j) sums[j] -= value * x[i];
        }

        double sum = 0;
        foreach (int entry in entries) sum -= sums[entry] * x[entry];
        return sum;
    }
}
