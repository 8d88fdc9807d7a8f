using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>The sums and minima that are reduced on the way up. Each pass uses some.</summary>
internal struct Reduction
{
    public EquationSums Primal;
    public EquationSums Dual;
    public double Gap;
    public double Degree;

    /// <summary>x'Qx.</summary>
    public double Quadratic;

    // The least eigenvalues of the direction, relative to the point.
    public double LeastPrimal;
    public double LeastDual;

    // In the embedding: the terms of the gap's equation along the direction for Δτ = 0, and for a unit of Δτ.
    public double GapChange;
    public double GapChangePerTau;

    /// <inheritdoc cref="Front.PivotLoss"/>
    public double PivotLoss;

    public KrylovNumbers Krylov;

    /// <summary>Whether some cone's point has left it, or could not be scaled.</summary>
    public bool Failed;

    /// <summary>Whether some cone needs the primal and the dual step to be the same.</summary>
    public bool NeedsEqualSteps;

    public bool AsksForCentring;

    /// <summary>The sums of a progress pass.</summary>
    public readonly IterateSums Iterate => new(Primal, Dual, Gap, Degree, Failed, Quadratic);

    public void Add(in Reduction other)
    {
        Primal.Add(other.Primal);
        Dual.Add(other.Dual);
        Gap += other.Gap;
        Degree += other.Degree;
        Quadratic += other.Quadratic;
        GapChange += other.GapChange;
        GapChangePerTau += other.GapChangePerTau;
        PivotLoss = Math.Max(PivotLoss, other.PivotLoss);
        Failed |= other.Failed;
        AsksForCentring |= other.AsksForCentring;
        NeedsEqualSteps |= other.NeedsEqualSteps;
        LeastPrimal = Math.Min(LeastPrimal, other.LeastPrimal);
        LeastDual = Math.Min(LeastDual, other.LeastDual);
        for (int k = 0; k <= KrylovNumbers.Residual; k++) Krylov[k] += other.Krylov[k];
    }
}
