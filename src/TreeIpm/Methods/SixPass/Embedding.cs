namespace TreeIpm.Methods.SixPass;

/// <summary>When the main loop works on the <see cref="Embedding"/>.</summary>
internal enum EmbeddingUse
{
    Never,
    AfterShortStep,
    Always,
}

/// <summary>
/// The two scalars of the homogeneous self-dual embedding (Ye, Todd and Mizuno, 1994), which the main loop holds.
/// </summary>
/// <remarks>
/// The iterate is divided by τ after each step, so the agents hold a point of the problem itself, and τ is 1. Their
/// direction is the embedding's less Δτ times the point. It solves the usual Newton system, with Δτ added to the share
/// of the residuals, and with d - 2ΔτΛ for d. docs/algorithm.md derives Δτ.
/// </remarks>
internal sealed class Embedding(double kappa)
{
    /// <summary>The coefficient of Δτ in the gap's equation.</summary>
    private double pivot;
    private double deltaKappa;

    // The corrector's aim for Δκ + κΔτ + κ, and what it was before the last centrality correction.
    private double target;
    private double earlierTarget;

    public double Kappa => kappa;

    public double DeltaTau { get; private set; }

    /// <summary>The least of Δτ / τ and Δκ / κ.</summary>
    public double Least => Math.Min(DeltaTau, deltaKappa / kappa);

    /// <summary>τκ counts as one more product of x and s.</summary>
    public double Mu(in IterateSums point) => (point.Gap + kappa) / (point.Degree + 1);

    /// <summary>Finds the predictor's Δτ and Δκ, from the sums of its pass and the point's x's.</summary>
    public void Predict(in Reduction sums, double gap)
    {
        // It is κ plus a squared norm, but for rounding.
        pivot = kappa + Math.Max(0, gap - sums.GapChangePerTau);
        target = 0;
        Solve(sums, gap, share: 1);
    }

    /// <summary>Finds the corrector's, which removes a share of the residuals and aims at τκ = σμ.</summary>
    public void Correct(in Reduction sums, double gap, in StepParameters parameters)
    {
        double secondOrder = parameters.OnlyCentres ? 0 : DeltaTau * deltaKappa;
        (earlierTarget, target) = (target, parameters.FurtherCorrector switch
        {
            Correction.Add => target + parameters.Aim.Correction(ProductAfter(parameters.PrimalStep)),
            Correction.Undo => earlierTarget,
            _ => parameters.Sigma * parameters.Mu - secondOrder,
        });
        Solve(sums, gap, parameters.PrimalShare);
    }

    /// <summary>τκ after a step.</summary>
    public double ProductAfter(double step) => (1 + step * DeltaTau) * (kappa + step * deltaKappa);

    /// <summary>The step along the agents' direction that equals a step of the embedding, once τ is 1 again.</summary>
    public double AgentsStep(double step) => step / (1 + step * DeltaTau);

    public void Move(double agentsStep)
    {
        if (agentsStep != 0) kappa += agentsStep * (deltaKappa - DeltaTau * kappa);
    }

    private void Solve(in Reduction sums, double gap, double share)
    {
        DeltaTau = (share * (gap + kappa) + sums.GapChange + target - kappa) / pivot;
        deltaKappa = target - kappa - kappa * DeltaTau;
    }
}
