using static System.FormattableString;

namespace TreeIpm.Robustness;

/// <summary>
/// One analysis of a network: nominal stability, the sweep, and the verdict. The owners in a meeting each run it on
/// their own part.
/// </summary>
internal sealed class Analysis(Network network, RobustnessOptions options, Meeting? meeting = null)
{
    private const int MostSuspects = 5;

    /// <summary>A sweep can show more resonances once the first are closed, so up to this many are run.</summary>
    private const int MostSweeps = 5;

    /// <summary>The most multiplications to spend on a loop that the user assumes stable: about ten seconds.</summary>
    private const double MostWorkWhenAssumed = 1e10;

    private readonly List<string> notes = [];
    private NominalStability nominal = NominalStability.NotProven;
    private JointNetwork? joint;
    private Sweep? sweep;
    private int earlierSolves;
    private int earlierIterations;

    public RobustnessResult Run()
    {
        try
        {
            return meeting is null ? Analyse() : OwnerGroup.Of(meeting).Run(AnalyseTogether);
        }
        catch (OperationCanceledException exception)
        {
            var ofOwner = exception as OwnerInterruptedException;
            if (ofOwner is not null) notes.Add(ofOwner.Message);
            bool isCancelled = ofOwner?.IsCancellation ?? Budget.Current!.IsCancelled;
            return Result(isCancelled ? RobustnessStatus.Cancelled : RobustnessStatus.TimeLimit, null);
        }
    }

    private RobustnessResult AnalyseTogether()
    {
        var own = new OwnedNetwork(network, meeting!.Agreement, meeting.Name);
        IEnumerable<string> frequencies = options.Frequencies.Distinct().Order().Select(omega => Invariant($"{omega}"));
        string request =
            (options.Margin ? "the margin" : "a verdict")
            + (options.Frequencies.Count > 0 ? $" at {string.Join(", ", frequencies)} rad/s" : " at all frequencies")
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
        if (!InAnyPart(network.Subsystems.Any(subsystem => subsystem.Channels > 0)))
        {
            notes.Add("The model has no uncertainty.");
            return Result(RobustnessStatus.Robust, Prover.MostMargin);
        }

        double margin = Certify();
        return Result(margin >= 1 ? RobustnessStatus.Robust : RobustnessStatus.NotProven, margin);
    }

    private bool InAnyPart(bool holds) => joint?.Group.Any(holds) ?? holds;

    private NominalStability ExamineNominal()
    {
        Budget.Report("testing nominal stability");
        var test = new Nominal { MostWork = options.AssumeStable ? MostWorkWhenAssumed : double.PositiveInfinity };
        (NominalStability stability, string? reason) = joint is null ? test.Examine(network) : test.Examine(joint);
        if (stability != NominalStability.NotProven)
        {
            if (reason is not null) notes.Add(reason);
            return stability;
        }

        notes.Add($"Nominal stability is {(options.AssumeStable ? "assumed, as asked" : "not proved")}. {reason}");
        return options.AssumeStable ? NominalStability.Assumed : NominalStability.NotProven;
    }

    /// <summary>
    /// The certified factor, or 0. Where sharp resonances may have cost accuracy, their links are closed for another
    /// sweep.
    /// </summary>
    private double Certify()
    {
        Interconnection model = joint?.Model ?? Interconnection.Of(network, options.Lumped);
        for (int round = 1; ; round++)
        {
            Budget.Report("modelling");
            var structure = new Structure(model.WithFiniteResponses(), joint);
            earlierSolves += sweep?.Solves ?? 0;
            earlierIterations += sweep?.Points.Sum(point => point.AllIterations) ?? 0;
            var prover = new Prover(structure, options.Solver)
            {
                StartsWarm = options.StartsWarm && !options.Solver.Textbook && joint is null,
            };
            sweep = new Sweep(prover, options) { Visits = sweep?.Visits ?? 0 };
            bool covering = options.Frequencies.Count == 0;
            List<double> frequencies = covering
                ? Grid.From(structure.Subsystems.SelectMany(subsystem => subsystem.Poles), joint?.Group)
                : [.. options.Frequencies.Distinct().Order()];
            double factor = sweep.Run(frequencies, covering) ? sweep.Factor : 0;
            if (factor >= (options.Margin ? Prover.MostMargin : 1)) return factor;
            if (sweep.Worst is not { } worst || !InAnyPart(Resonances([worst]).Length > 0)) return factor;

            Interconnection? closed = round == MostSweeps ? null : model.Close(Resonances(sweep.Points));
            if (!InAnyPart(closed is not null))
            {
                string where =
                    joint is null ? "over too many subsystems to lump them" : "on links that no owner can lump";
                notes.Add(
                    $"The closed loop resonates at the worst frequency, {where}. "
                        + "That costs accuracy, so the margin may be more than 0.1% above the one certified."
                );
                return factor;
            }

            model = closed ?? model;

            int[][] Resonances(IEnumerable<Point> points) =>
                Resonance.Clusters(structure, points.Select(point => point.Signals));
        }
    }

    private RobustnessResult Result(RobustnessStatus status, double? margin)
    {
        if (sweep?.Note is { } note) notes.Add(note);
        List<Point> points = sweep?.Points ?? [];
        Point? worst = status is RobustnessStatus.Robust or RobustnessStatus.NotProven ? sweep?.Worst : null;
        Point? shown = sweep?.Worst?.Solution is null ? points.Find(point => point.Solution is not null) : sweep.Worst;
        return new RobustnessResult
        {
            Status = status,
            Nominal = nominal,
            Margin = options.Margin ? margin : null,
            WorstOmega = worst?.Omega,
            Frequencies =
            [
                .. points
                    .OrderBy(point => point.Omega)
                    .Select(point => new FrequencyResult(network, sweep!.Structure, point)),
            ],
            Suspects = worst?.Weights is { } weights ? Suspects(sweep!.Structure, weights) : [],
            Notes = notes,
            Solves = earlierSolves + (sweep?.Solves ?? 0),
            AllIterations = earlierIterations + points.Sum(point => point.AllIterations),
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
