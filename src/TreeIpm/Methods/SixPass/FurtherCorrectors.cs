namespace TreeIpm.Methods.SixPass;

/// <summary>
/// Steers the centrality correctors of Gondzio (1996), which reuse the factor. Each aims at a longer step, or where the
/// step is long already, at a smaller σ. The constants suit moment relaxations and SDPLIB.
/// </summary>
/// <param name="broadcast">The parameters of the passes.</param>
/// <param name="most">How many an iteration may have.</param>
internal sealed class FurtherCorrectors(Broadcast broadcast, int most)
{
    /// <summary>A corrector aims at the step min(1, StepFactor · α + StepIncrease).</summary>
    private const double StepFactor = 1.3;

    private const double StepIncrease = 0.1;

    // From a step this long, it multiplies σ by this factor. A full step with so small a σ needs no corrector.
    private const double LongStep = 0.9;
    private const double SigmaFactor = 0.25;
    private const double SmallSigma = 0.02;

    /// <summary>A corrector that raises the gain by less than this factor is the last.</summary>
    private const double LeastRise = 1.03;

    private int count;
    private double gainBefore;
    private double sigmaBefore;

    public bool AreInUse => most > 0;

    private ref StepParameters Parameters => ref broadcast.Parameters;

    /// <summary>
    /// Judges the last corrector by its step lengths. Returns whether another corrector pass is to run, with the
    /// parameters that it has set. That may also undo the last.
    /// </summary>
    public bool TryPlanNext(double primalStep, double dualStep)
    {
        double sigma = Parameters.Sigma;
        double gain = -Math.Log((1 - primalStep * (1 - sigma)) * (1 - dualStep * (1 - sigma)));
        if (Parameters.FurtherCorrector == Correction.Undo) return false;
        if (Parameters.FurtherCorrector == Correction.None) (count, gainBefore) = (0, 0);
        if (count > 0 && !(gain >= gainBefore))
        {
            Parameters.FurtherCorrector = Correction.Undo;
            Parameters.Sigma = sigmaBefore;
            return true;
        }

        double shorter = Math.Min(primalStep, dualStep);
        if (count++ == most || !(gain > LeastRise * gainBefore) || (shorter == 1 && sigma < SmallSigma)) return false;
        (gainBefore, sigmaBefore) = (gain, sigma);
        Parameters.FurtherCorrector = Correction.Add;
        Parameters.Sigma = shorter >= LongStep ? SigmaFactor * sigma : sigma;
        Parameters.PrimalStep = Math.Min(1, StepFactor * primalStep + StepIncrease);
        Parameters.DualStep = Math.Min(1, StepFactor * dualStep + StepIncrease);
        return true;
    }
}
