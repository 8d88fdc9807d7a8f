namespace TreeIpm.Robustness;

/// <summary>
/// Seeks the least factor on the bounds at which the closed loop has a pole on the boundary of stability. Every point
/// of a descent has one, by Newton's method.
/// </summary>
internal sealed class InstabilitySearch(Network network, bool holdsFrequency) : LocalSearch(network, holdsFrequency)
{
    /// <summary>The power method aims at this |λ|, at which a real λ already stands out from the others.</summary>
    private const double AlignedSize = 0.8;
    private const double WidestRescaling = 1e3;

    /// <summary>The bound on |log λ|, relative to its slope in log γ.</summary>
    private const double Tolerance = 1e-9;

    // Newton's steps: from a start, after a step of descent, and for a pole off the boundary.
    private const int FirstNewtonSteps = 25;
    private const int LaterNewtonSteps = 8;
    private const int PoleSteps = 30;

    /// <summary>The values are raised by this share, so that the pole is past the boundary by far more than rounding.</summary>
    private const double Overshoot = 1e-5;

    /// <summary>A loop that no delay leaves stable is shown with the delays at this share of their bounds.</summary>
    private const double ShortDelay = 1e-6;
    private const int ShortDelayPhases = 4;

    /// <summary>
    /// A delay around a feedthrough above 1 has poles far up the right half-plane however short it is, and none need
    /// cross the axis. So a certificate at infinity starts a search for those.
    /// </summary>
    public override void FromCertificate(double omega, double factor, Complex[] fitted)
    {
        base.FromCertificate(omega, factor, fitted);
        if (double.IsFinite(omega) || HoldsFrequency) return;
        double[] bounds = [.. Loop.Blocks.Where(IsDelay).Select(block => block.Bound)];
        for (int k = 1; k <= ShortDelayPhases && bounds.Length > 0; k++)
        {
            double delay = ShortDelay * bounds.Min();
            Perturbation start = Start(Math.Tau * (k - 0.5) / ShortDelayPhases / delay, ShortDelay);
            OfferIfUnstable(start with { HeldDelays = Array.ConvertAll(Loop.Blocks, block => IsDelay(block) ? delay : 0) });
        }

        static bool IsDelay(Uncertainty block) => block is { Kind: UncertaintyKind.Delay, Bound: > 0 };
    }

    protected override Sensitivity? Evaluate(Perturbation at) =>
        at.Factor is > Prover.LeastMargin / WidestRescaling and < Prover.MostMargin * WidestRescaling
            ? Loop.Eigenvalue(at)
            : null;

    protected override Perturbation Aligned(Sensitivity here, bool movesParametric)
    {
        Perturbation aligned = Moves.Aligned(here, here.Value, movesParametric);
        double rescaling = Math.Clamp(AlignedSize / here.Value.Magnitude, 1 / WidestRescaling, WidestRescaling);
        return aligned with { Factor = aligned.Factor * rescaling };
    }

    protected override double Promise(Sensitivity here) => here.At.Factor / Math.Max(0, here.Value.Real);

    protected override double ScoreOf(Sensitivity here) => here.At.Factor;

    protected override Sensitivity? Step(Sensitivity here, double pull)
    {
        for (int step = 0; step < (pull == 0 ? FirstNewtonSteps : LaterNewtonSteps); step++)
        {
            if (Evaluate(Moves.LowerFactor(here, step == 0 ? pull : 0, HoldsFrequency)) is not { } next) return null;
            if (Complex.Log(next.Value).Magnitude <= Tolerance * next.ByFactor.Magnitude) return next;
            here = next;
        }

        return null;
    }

    protected override void Conclude(Sensitivity end)
    {
        Perturbation at = end.At;
        if (HasSampledDelays && at.HeldDelays is null)
        {
            // The descent took the delays for real numbers. Longer ones should be unstable as they are, and shorter
            // ones leave the rest to the other blocks.
            OfferIfUnstable(InWholeSamples(at, (samples, _) => Math.Ceiling(samples * (1 - Overshoot))));
            if (Evaluate(InWholeSamples(at, (samples, _) => Math.Floor(samples))) is { } shorter) Descend(shorter);
            return;
        }

        // A loop that is ill-posed is so at one factor alone.
        if (OfferIfUnstable(at with { Factor = at.Factor * (1 + Overshoot) }) || Evaluate(at) is not { } last) return;
        if (!Loop.HasPoleAt(at)) return;
        Offer(last, FactorOf(at) * (1 + Overshoot), double.IsInfinity(at.Omega) ? null : Loop.Time.Variable(at.Rate));
    }

    /// <summary>Follows the pole off the boundary, by Newton's method in s.</summary>
    private bool OfferIfUnstable(Perturbation at)
    {
        for (int step = 0; step < PoleSteps && double.IsFinite(at.Omega) && Evaluate(at) is { } here; step++)
        {
            Complex residual = Complex.Log(here.Value);
            Complex change = -residual / Math.Max(1, residual.Magnitude) / here.ByRate;
            if (!Complex.IsFinite(change)) return false;
            if (residual.Magnitude <= Tolerance || change.Magnitude <= Tolerance * Overshoot * at.Rate.Magnitude)
            {
                if (!(at.Rate.Real > change.Magnitude && Loop.HasPoleAt(at))) return false;
                Offer(here, FactorOf(at), Loop.Time.Variable(at.Rate));
                return true;
            }

            at = at with { Rate = at.Rate + change };
        }

        return false;
    }

    /// <summary>The least factor on the bounds that holds the values.</summary>
    private double FactorOf(Perturbation at) =>
        Loop.Blocks.Select((block, k) => block.Bound > 0 ? at.Value(k, block).Magnitude / block.Bound : 0).Max();
}
