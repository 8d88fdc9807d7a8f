namespace TreeIpm.Robustness;

/// <summary>One analysis of a network: nominal stability, the sweep, and the verdict.</summary>
internal sealed class Analysis(Network network, RobustnessOptions options)
{
    private const int MostSuspects = 5;

    /// <summary>A sweep can show more resonances once the first are closed, so up to this many are run.</summary>
    private const int MostSweeps = 5;

    /// <summary>The most multiplications to spend on a loop that the user assumes stable: about ten seconds.</summary>
    private const double MostWorkWhenAssumed = 1e10;

    private readonly List<string> notes = [];
    private NominalStability nominal = NominalStability.NotProven;
    private Sweep? sweep;
    private int earlierSolves;
    private int earlierIterations;

    public RobustnessResult Run()
    {
        try
        {
            nominal = ExamineNominal();
            if (nominal == NominalStability.Unstable) return Result(RobustnessStatus.NominallyUnstable, margin: null);
            if (nominal == NominalStability.NotProven) return Result(RobustnessStatus.NotProven, margin: 0);
            if (network.Subsystems.All(subsystem => subsystem.Channels == 0))
            {
                notes.Add("The model has no uncertainty.");
                return Result(RobustnessStatus.Robust, Prover.MostMargin);
            }

            double margin = Certify();
            return Result(margin >= 1 ? RobustnessStatus.Robust : RobustnessStatus.NotProven, margin);
        }
        catch (OperationCanceledException)
        {
            return Result(Budget.Current!.IsCancelled ? RobustnessStatus.Cancelled : RobustnessStatus.TimeLimit, null);
        }
    }

    private NominalStability ExamineNominal()
    {
        Budget.Report("testing nominal stability");
        var test = new Nominal { MostWork = options.AssumeStable ? MostWorkWhenAssumed : double.PositiveInfinity };
        (NominalStability stability, string? reason) = test.Examine(network);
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
        Interconnection model = Interconnection.Of(network, options.Lumped);
        for (int round = 1; ; round++)
        {
            Budget.Report("modelling");
            var structure = new Structure(model.WithFiniteResponses());
            earlierSolves += sweep?.Solves ?? 0;
            earlierIterations += sweep?.Points.Sum(point => point.AllIterations) ?? 0;
            var prover = new Prover(structure, options.Solver)
            {
                StartsWarm = options.StartsWarm && !options.Solver.Textbook,
            };
            sweep = new Sweep(prover, options) { Visits = sweep?.Visits ?? 0 };
            bool covering = options.Frequencies.Count == 0;
            List<double> frequencies = covering
                ? Grid.From(structure.Subsystems.SelectMany(subsystem => subsystem.Poles))
                : [.. options.Frequencies.Distinct().Order()];
            double factor = sweep.Run(frequencies, covering) ? sweep.Factor : 0;
            if (factor >= (options.Margin ? Prover.MostMargin : 1)) return factor;
            if (sweep.Worst is not { } worst || Resonances([worst]).Length == 0) return factor;

            if (round == MostSweeps || model.Close(Resonances(sweep.Points)) is not { } closed)
            {
                notes.Add(
                    "The closed loop resonates at the worst frequency, over too many subsystems to lump them. "
                        + "That costs accuracy, so the margin may be more than 0.1% above the one certified."
                );
                return factor;
            }

            model = closed;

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
        double total = weights.Sum();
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
