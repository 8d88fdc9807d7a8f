namespace TreeIpm.Cones;

/// <summary>
/// The aim of a centrality corrector: after these step lengths, the eigenvalues of ũ∘ṽ are to lie near μ.
/// </summary>
internal readonly record struct CentralityAim(double StepU, double StepV, double Mu)
{
    // They are to lie within this factor of μ, but none is lowered by more than this multiple of it.
    private const double Spread = 2;
    private const double MostFall = 3;

    /// <summary>What to add to an eigenvalue of Λ∘d, given that of ũ∘ṽ after the step.</summary>
    public double Correction(double product)
    {
        double change = Math.Max(-MostFall * Mu, Math.Min(Math.Max(product, Mu / Spread), Mu * Spread) - product);
        return change / ((StepU + StepV) / 2);
    }
}
