using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>The sums and minima that are reduced on the way up. Each pass uses some.</summary>
internal struct Reduction
{
    /// <summary>How many of its fields are sums.</summary>
    public const int SumCount = 13 + KrylovNumbers.Steps + 1;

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

    /// <summary>Exchanges its sums with those of a list. The minima and the flags stay.</summary>
    public void SwapSums(Span<double> sums)
    {
        int k = 0;
        SwapSide(ref Primal, sums, ref k);
        SwapSide(ref Dual, sums, ref k);
        Swap(ref Gap, ref sums[k++]);
        Swap(ref Degree, ref sums[k++]);
        Swap(ref Quadratic, ref sums[k++]);
        Swap(ref GapChange, ref sums[k++]);
        Swap(ref GapChangePerTau, ref sums[k++]);
        for (int step = 0; step <= KrylovNumbers.Residual; step++) Swap(ref Krylov[step], ref sums[k++]);

        static void SwapSide(ref EquationSums side, Span<double> sums, ref int k)
        {
            Swap(ref side.Scaled, ref sums[k++]);
            Swap(ref side.Relative, ref sums[k++]);
            Swap(ref side.Ray, ref sums[k++]);
            Swap(ref side.Product, ref sums[k++]);
        }

        static void Swap(ref double a, ref double b) => (a, b) = (b, a);
    }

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
