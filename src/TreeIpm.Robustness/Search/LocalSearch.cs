namespace TreeIpm.Robustness;

/// <summary>
/// A search for bad values of the uncertainties: local steps, from dual certificates and from a grid of frequencies.
/// Each step takes one sparse factorization. It proves nothing of the values that it does not find.
/// </summary>
/// <param name="network">The user's network.</param>
/// <param name="holdsFrequency">Whether only the frequencies that it starts from count.</param>
internal abstract class LocalSearch(Network network, bool holdsFrequency)
{
    /// <summary>The search ends once it is within this share of what is proved.</summary>
    private const double CloseEnough = 1e-3;

    private const int Alignments = 5;

    // The pull of a step doubles after a success, and falls after a failure.
    private const double FirstPull = 0.25;
    private const double MostPull = 2;
    private const double LeastPull = 1e-4;
    private const double PullFall = 4;
    private const int MostSteps = 80;

    /// <summary>A step must gain this share, and more, if the best point so far is far ahead.</summary>
    private const double LeastProgress = 1e-7;
    private const double ProgressOverDistance = 1e-3;

    // So many unknowns, summed over the descents, take some tenths of a second. Their number has limits too.
    private const int UnknownsOfAllDescents = 3000;
    private const int FewestDescents = 3;
    private const int MostDescents = 48;

    private readonly Random random = new(1);
    private bool hasSurveyed;

    /// <summary>The worst case so far.</summary>
    public WorstCase? Best { get; private set; }

    /// <summary>Its factor, or the inverse of its gain. So less is worse for the network.</summary>
    public double Score { get; private set; } = double.PositiveInfinity;

    protected PerturbedLoop Loop => field ??= new PerturbedLoop(network);

    protected bool HoldsFrequency => holdsFrequency;

    protected bool HasSampledDelays { get; } = network.SampleTime is not null && network.HasDelays;

    /// <summary>Whether a proved score leaves no search worth while.</summary>
    public bool IsCloseTo(double proved) => Score <= proved * (1 + CloseEnough);

    /// <summary>Starts from the values that fit the dual certificate at a frequency.</summary>
    /// <param name="omega">The frequency.</param>
    /// <param name="factor">The factor on the bounds at which the certificate was found.</param>
    /// <param name="fitted">Each block's δ in it, over its bound unless it is a delay.</param>
    public virtual void FromCertificate(double omega, double factor, Complex[] fitted)
    {
        Perturbation start = Start(omega, factor);
        start = start with { Coordinates = [.. Loop.Blocks.Select(Coordinate)] };
        if (Align(start, movesParametric: false) is { } aligned) Descend(aligned);

        double Coordinate(Uncertainty block, int k) =>
            fitted[k] == 0 ? start.Coordinates[k]
            : block.Kind == UncertaintyKind.Real ? Math.Clamp(fitted[k].Real / factor, -1, 1)
            : Moves.DelayShare(-(1 + fitted[k]).Phase, Moves.Arc(start, block));
    }

    /// <summary>
    /// Once only: aligns the blocks at each frequency, and starts from the most promising. A small network also gets
    /// starts at random corners, since real blocks have many local minima.
    /// </summary>
    /// <param name="frequencies">The frequencies.</param>
    /// <param name="proved">A score that no point is below.</param>
    public void Survey(IReadOnlyList<double> frequencies, double proved)
    {
        if (hasSurveyed || IsCloseTo(proved)) return;
        hasSurveyed = true;
        int descents = Math.Clamp(UnknownsOfAllDescents / Loop.Order, FewestDescents, MostDescents);
        int corners = HasSampledDelays || Loop.Blocks.Count(block => block.IsParametric) > 1 ? descents / 2 : 0;
        Perturbation[] promising =
        [
            .. frequencies
                .Select(omega => Align(Start(omega, factor: 1), movesParametric: true))
                .OfType<Sensitivity>()
                .Select(aligned => (aligned.At, Promise: Promise(aligned)))
                .OrderBy(start => start.Promise)
                .Take(descents - corners)
                .Select(start => start.At),
        ];
        for (int k = 0; k < promising.Length + corners && promising.Length > 0 && !IsCloseTo(proved); k++)
        {
            Perturbation start = promising[k % promising.Length];
            Loop.Restart(random);
            if (k >= promising.Length) start = AtRandomCorner(start);
            if (Align(start, movesParametric: false) is { } aligned) Descend(aligned);
        }
    }

    /// <summary>The figure that is made worse, at any point.</summary>
    protected abstract Sensitivity? Evaluate(Perturbation at);

    /// <summary>The next point of the power method.</summary>
    protected abstract Perturbation Aligned(Sensitivity here, bool movesParametric);

    /// <summary>An estimate of the score to which a point leads.</summary>
    protected abstract double Promise(Sensitivity here);

    /// <summary>
    /// A point that has a score, after a step with some pull. With none, it is the nearest such point.
    /// </summary>
    protected abstract Sensitivity? Step(Sensitivity here, double pull);

    protected abstract double ScoreOf(Sensitivity here);

    /// <summary>Checks the end of a descent, and offers what holds.</summary>
    protected abstract void Conclude(Sensitivity end);

    protected void Offer(Sensitivity found, double score, Complex? pole)
    {
        if (score < Score) (Best, Score) = (new WorstCase(network, found, pole), score);
    }

    /// <summary>A loop with no states and no delays is the same at all frequencies.</summary>
    protected Perturbation Start(double omega, double factor)
    {
        Loop.Restart(random);
        bool isStatic = !Loop.HasStates && !network.HasDelays;
        return new Perturbation(
            factor,
            new Complex(0, isStatic && !holdsFrequency ? double.PositiveInfinity : omega),
            Array.ConvertAll(Loop.Blocks, block => block.IsParametric ? 1.0 : 0),
            Array.ConvertAll(Loop.Blocks, block => block.Kind == UncertaintyKind.Full ? Directions(block.Size) : null)
        );

        RankOne Directions(int size) => new(ComplexVectors.Draw(size, random), ComplexVectors.Draw(size, random));
    }

    /// <summary>Holds each delay at a whole number of samples.</summary>
    protected Perturbation InWholeSamples(Perturbation at, Func<double, Uncertainty, double> round)
    {
        double period = network.SampleTime!.Value;
        return at with
        {
            HeldDelays = [.. Loop.Blocks.Select((block, k) => period * round(at.Value(k, block).Real / period, block))],
        };
    }

    /// <summary>The most whole samples within a block's bound times a factor.</summary>
    protected double MostSamples(Uncertainty block, double factor) =>
        Math.Round(Loop.Time.LongestDelay(factor * block.Bound) / network.SampleTime!.Value);

    protected void Descend(Sensitivity start)
    {
        if (Step(start, pull: 0) is not { } here) return;
        double pull = FirstPull;
        for (int step = 0; step < MostSteps && pull > LeastPull; step++)
        {
            Sensitivity? next = Step(here, pull);
            double progress = next is null ? -1 : 1 - ScoreOf(next) / ScoreOf(here);
            if (progress > 0) here = next!;
            double wanted = Math.Max(LeastProgress, ProgressOverDistance * (1 - Score / ScoreOf(here)));
            pull = progress > wanted ? Math.Min(MostPull, 2 * pull) : pull / PullFall;
        }

        Conclude(here);
    }

    protected Sensitivity? Align(Perturbation start, bool movesParametric)
    {
        Sensitivity? here = Evaluate(start);
        for (int step = 0; step < Alignments && here is not null; step++)
        {
            here = Evaluate(Aligned(here, movesParametric)) ?? here;
        }

        return here;
    }

    /// <summary>Delays are anywhere within their bounds. In discrete time they are held there.</summary>
    private Perturbation AtRandomCorner(Perturbation at)
    {
        at = at with { Coordinates = Array.ConvertAll(Loop.Blocks, Corner) };
        return HasSampledDelays
            ? InWholeSamples(at, (_, block) => Math.Floor(random.NextDouble() * (MostSamples(block, at.Factor) + 1)))
            : at;

        double Corner(Uncertainty block) =>
            block.Kind == UncertaintyKind.Delay ? random.NextDouble() : 2 * random.Next(2) - 1;
    }
}
