namespace TreeIpm.Robustness;

/// <summary>Seeks the values within the bounds, and the frequency, with the largest gain.</summary>
internal sealed class GainSearch(Network network, bool holdsFrequency) : LocalSearch(network, holdsFrequency)
{
    /// <summary>The certificate's own factor is on the performance blocks.</summary>
    public override void FromCertificate(double omega, double factor, Complex[] fitted) =>
        base.FromCertificate(omega, factor: 1, fitted);

    protected override Sensitivity? Evaluate(Perturbation at) => Loop.Gain(at);

    protected override Perturbation Aligned(Sensitivity here, bool movesParametric) =>
        Moves.Aligned(here, sign: 1, movesParametric);

    protected override double Promise(Sensitivity here) => ScoreOf(here);

    protected override double ScoreOf(Sensitivity here) => 1 / here.Value.Magnitude;

    protected override Sensitivity? Step(Sensitivity here, double pull) =>
        pull == 0 ? here : Evaluate(Moves.RaiseGain(here, pull, HoldsFrequency));

    protected override void Conclude(Sensitivity end)
    {
        if (!HasSampledDelays || end.At.HeldDelays is not null)
        {
            Offer(end, ScoreOf(end), pole: null);
            return;
        }

        // The descent took the delays for real numbers.
        foreach (Func<double, double> round in (Func<double, double>[])[Math.Floor, Math.Ceiling])
        {
            Perturbation held =
                InWholeSamples(end.At, (samples, block) => Math.Min(round(samples), MostSamples(block, 1)));
            if (Evaluate(held) is { } start) Descend(start);
        }
    }
}
