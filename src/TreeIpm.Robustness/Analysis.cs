using static System.FormattableString;

namespace TreeIpm.Robustness;

/// <summary>
/// One analysis of a network: nominal stability, the margin, the verdict and the gain. The owners in a meeting each run
/// it on their own part.
/// </summary>
internal sealed class Analysis(Network network, RobustnessOptions options, Meeting? meeting = null)
{
    private const int MostSuspects = 5;

    /// <summary>The most multiplications to spend on a loop that the user assumes stable: about ten seconds.</summary>
    private const double MostWorkWhenAssumed = 1e10;

    /// <summary>
    /// A gain can die out along a chain to any size. Balancing spreads only so many orders of magnitude, and the factor
    /// on the performance blocks reaches six more.
    /// </summary>
    private const double LeastGainUnit = 1e-9;

    private readonly List<string> notes = [];
    private readonly List<string> interruptions = [];
    private NominalStability nominal = NominalStability.NotProven;
    private JointNetwork? joint;
    private TwoSidedBound? stability;
    private TwoSidedBound? performance;
    private InstabilitySearch? instability;
    private GainSearch? peak;

    /// <summary>The gain at which the factor on the performance blocks is 1.</summary>
    private double gainUnit = 1;

    private Network Standard => field ??= StandardForm.Of(network);

    private bool HoldsFrequency => options.Frequencies.Count > 0;

    public RobustnessResult Run()
    {
        try
        {
            return meeting is null ? Analyse() : OwnerGroup.Of(meeting).Run(AnalyseTogether);
        }
        catch (OperationCanceledException exception)
        {
            var ofOwner = exception as OwnerInterruptedException;
            if (ofOwner is not null) interruptions.Add(ofOwner.Message);
            bool isCancelled = ofOwner?.IsCancellation ?? Budget.Current!.IsCancelled;
            return Result(isCancelled ? RobustnessStatus.Cancelled : RobustnessStatus.TimeLimit, stability?.Proved);
        }
    }

    private RobustnessResult AnalyseTogether()
    {
        // The standard form has more ports, so the agreement is checked on the user's.
        _ = network.Check(meeting!.Agreement, meeting.Name);
        var own = new OwnedNetwork(Standard, meeting.Agreement, meeting.Name);
        IEnumerable<string> frequencies = options.Frequencies.Distinct().Order().Select(omega => Invariant($"{omega}"));
        string request =
            (options.Margin ? "the margin" : "a verdict")
            + (options.Frequencies.Count > 0 ? $" at {string.Join(", ", frequencies)} rad/s" : " at all frequencies")
            + (network.SampleTime is { } period ? Invariant($", with a sample time of {period} s") : "")
            + (options.AssumeStable ? ", with stability assumed" : "");
        if (OwnerGroup.Of(meeting).Disagreement(request) is { } fault) throw new ClusterException(fault);
        joint = new JointNetwork(own, meeting);
        return Analyse();
    }

    private RobustnessResult Analyse()
    {
        nominal = ExamineNominal();
        if (nominal == NominalStability.Unstable) return Result(RobustnessStatus.NominallyUnstable, margin: null);
        if (nominal == NominalStability.NotProven) return Result(RobustnessStatus.NotProven, margin: 0);
        double margin = BoundMargin();
        if (options.Gain && !(instability?.Score <= 1)) BoundGain(isRobust: margin >= 1);
        return Result(margin >= 1 ? RobustnessStatus.Robust : RobustnessStatus.NotProven, margin);
    }

    private NominalStability ExamineNominal()
    {
        Budget.Report("testing nominal stability");
        var test = new Nominal
        {
            MostWork = options.AssumeStable ? MostWorkWhenAssumed : double.PositiveInfinity,
            Time = network.Time,
        };
        (NominalStability found, string? reason) = joint is null ? test.Examine(Standard) : test.Examine(joint);
        if (found != NominalStability.NotProven)
        {
            if (reason is not null) notes.Add(reason);
            return found;
        }

        notes.Add($"Nominal stability is {(options.AssumeStable ? "assumed, as asked" : "not proved")}. {reason}");
        return options.AssumeStable ? NominalStability.Assumed : NominalStability.NotProven;
    }

    /// <summary>The certified factor, or 0.</summary>
    private double BoundMargin()
    {
        bool isUncertain = network.Subsystems.Any(subsystem => subsystem.Channels > 0);
        if (!(joint?.Group.Any(isUncertain) ?? isUncertain))
        {
            notes.Add("The model has no uncertainty.");
            return Prover.MostMargin;
        }

        if (joint is null) instability = new InstabilitySearch(network, HoldsFrequency);
        stability = new TwoSidedBound(new Certifier(Standard, network.Time, options, joint), instability, network.Time);
        double margin = options.Margin ? stability.ProveLargest() : stability.Prove(fixedFactor: 1);
        if (margin >= (options.Margin ? Prover.MostMargin : 1)) return margin;
        try
        {
            stability.Search();
        }
        catch (OperationCanceledException) when (!options.Gain)
        {
            interruptions.Add("The search for a counterexample was cut short.");
        }

        return margin;
    }

    /// <summary>The search comes first, so that the factor on the performance blocks is near 1.</summary>
    private void BoundGain(bool isRobust)
    {
        Budget.Report("seeking the worst case");
        peak = new GainSearch(network, HoldsFrequency);
        Certifier ofGrid = stability?.Certifier ?? new Certifier(Standard, network.Time, options, joint: null);
        peak.Survey(ofGrid.UsersFrequencies, proved: 0);
        if (!isRobust) return;
        if (peak.Best is not null) gainUnit = Math.Max(LeastGainUnit, 1 / peak.Score);
        var certifier = new Certifier(StandardForm.WithPerformance(Standard, gainUnit), network.Time, options, null);
        performance = new TwoSidedBound(certifier, peak, network.Time, scoreUnit: 1 / gainUnit);
        _ = performance.ProveLargest();
        performance.Search();
    }

    /// <summary>A frequency that the user gave comes back as it was, not through its image.</summary>
    private double UsersFrequency(Point point) =>
        options.Frequencies.FirstOrDefault(
            omega => omega <= network.Time.HighestFrequency && network.Time.ToAxis(omega) == point.Omega,
            network.Time.FromAxis(point.Omega)
        );

    private RobustnessResult Result(RobustnessStatus status, double? margin)
    {
        TwoSidedBound[] bounds = [.. new[] { stability, performance }.OfType<TwoSidedBound>()];
        Sweep? sweep = stability?.Certifier.Sweep;
        List<Point> points = sweep?.Points ?? [];
        Point? worst = status is RobustnessStatus.Robust or RobustnessStatus.NotProven ? sweep?.Worst : null;
        Point? shown = sweep?.Worst?.Solution is null ? points.Find(point => point.Solution is not null) : sweep.Worst;
        return new RobustnessResult
        {
            Status = status,
            Nominal = nominal,
            Margin = options.Margin ? margin : null,
            MarginUpper = instability?.Best is null ? null : instability.Score,
            Counterexample = instability?.Best,
            WorstGain = performance?.Proved is > 0 and double factor ? gainUnit / factor : null,
            WorstGainLower = 1 / peak?.Score,
            WorstGainCase = peak?.Best,
            GainBounds =
            [
                .. from point in performance?.Certifier.Sweep?.Points ?? []
                   where point.Certified > 0
                   orderby point.Omega
                   select (UsersFrequency(point), gainUnit / point.Certified),
            ],
            WorstOmega = worst is null ? null : UsersFrequency(worst),
            Frequencies =
            [
                .. points
                    .OrderBy(point => point.Omega)
                    .Select(point => new FrequencyResult(network, sweep!.Structure, point, UsersFrequency(point))),
            ],
            Suspects = worst?.Weights is { } weights ? Suspects(sweep!.Structure, weights) : [],
            Notes = [.. notes, .. bounds.SelectMany(bound => bound.Notes), .. interruptions],
            Solves = bounds.Sum(bound => bound.Certifier.Solves),
            AllIterations = bounds.Sum(bound => bound.Certifier.Iterations),
            Solution = shown?.Solution,
            Iterations = shown?.Iterations ?? [],
        };
    }

    private (string Name, double Share)[] Suspects(Structure structure, double[] weights)
    {
        double total = joint?.Group.Sum(weights.Sum()) ?? weights.Sum();
        return
        [
            .. network
                .Subsystems.SelectMany(subsystem => subsystem.Blocks.Select(_ => subsystem.Name))
                .Zip(structure.NodeOfModelBlock, (name, node) => (Name: name, Weight: weights[node]))
                .GroupBy(
                    block => block.Name,
                    (name, own) => (Name: name, Share: own.Sum(block => block.Weight) / total)
                )
                .Where(suspect => suspect.Share > 0)
                .OrderByDescending(suspect => suspect.Share)
                .Take(MostSuspects),
        ];
    }
}
