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

    /// <summary>
    /// The values are raised by this share, so that the pole is past the boundary by far more than rounding.
    /// </summary>
    private const double Overshoot = 1e-5;

    /// <summary>A loop that no delay leaves stable is shown with the delays at this share of their bounds.</summary>
    private const double ShortDelay = 1e-6;
    private const int ShortDelayPhases = 4;

    /// <summary>Past a fractional delay that is not stable, so many longer ones in whole samples are tried.</summary>
    private const int MostLengthenings = 12;

    /// <summary>Newton's method seeks their poles from these values of log |z|.</summary>
    private static readonly double[] PoleRadii = [0, 0.1];

    private IEnumerable<Uncertainty> Delays =>
        Loop.Blocks.Where(block => block is { Kind: UncertaintyKind.Delay, Bound: > 0 });

    /// <summary>
    /// A delay around a gain above 1 at the highest frequency can have unstable poles that never cross the boundary.
    /// So a certificate there also starts a search for those.
    /// </summary>
    public override void FromCertificate(double omega, double factor, Complex[] fitted)
    {
        base.FromCertificate(omega, factor, fitted);
        if (omega < Loop.Time.HighestFrequency || HoldsFrequency || !Delays.Any()) return;
        if (HasSampledDelays)
        {
            LengthenDelays(Start(omega, factor));
            return;
        }

        double delay = ShortDelay * Delays.Min(block => block.Bound);
        double[] held = Array.ConvertAll(Loop.Blocks, block => block.Bound > 0 ? delay : 0);
        for (int k = 1; k <= ShortDelayPhases; k++)
        {
            double lag = Math.Tau * (k - 0.5) / ShortDelayPhases;
            OfferIfUnstable(Start(lag / delay, ShortDelay) with { HeldDelays = held });
        }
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
            // The descent took the delays for real numbers.
            LengthenDelays(at);
            return;
        }

        // A loop that is ill-posed is so at one factor alone.
        if (OfferIfUnstable(at with { Factor = at.Factor * (1 + Overshoot) }) || Evaluate(at) is not { } last) return;
        if (!Loop.HasPoleAt(at)) return;
        Offer(last, FactorOf(at) * (1 + Overshoot), double.IsInfinity(at.Omega) ? null : Loop.Time.Variable(at.Rate));
    }

    /// <summary>
    /// Cuts the delays to whole samples, and adds samples until the loop is unstable. At each length, the other blocks
    /// get a descent of their own.
    /// </summary>
    private void LengthenDelays(Perturbation at)
    {
        bool hasOthers = Array.Exists(Loop.Blocks, block => block.Kind != UncertaintyKind.Delay);
        for (int more = 0; more < MostLengthenings; more++)
        {
            Perturbation longer = InWholeSamples(at, (samples, _) => samples > 0 ? Math.Floor(samples) + more : 0);
            if (FactorOf(longer with { Factor = 0 }) >= Score) return;
            if (hasOthers && Align(longer, movesParametric: true) is { } start) Descend(start);
            longer = longer with { Factor = FactorOf(longer) };
            foreach (double radius in PoleRadii)
            {
                if (OfferIfUnstable(longer with { Rate = at.Rate + radius / Loop.Time.SampleTime!.Value })) return;
            }
        }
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
