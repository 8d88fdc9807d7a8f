namespace TreeIpm.Robustness;

/// <summary>The sweeps that certify a factor on one network, which is in its <see cref="StandardForm"/>.</summary>
internal sealed class Certifier(Network network, TimeBase time, RobustnessOptions options, JointNetwork? joint)
{
    /// <summary>A sweep can show more resonances once the first are closed, so up to this many are run.</summary>
    private const int MostSweeps = 5;

    private Interconnection model = joint?.Model ?? Interconnection.Of(network, options.Lumped);
    private int earlierSolves;
    private int earlierIterations;
    private string? resonanceNote;

    /// <summary>The last one, which may be under way.</summary>
    public Sweep? Sweep { get; private set; }

    public int Solves => earlierSolves + (Sweep?.Solves ?? 0);

    public int Iterations => earlierIterations + (Sweep?.Points.Sum(point => point.AllIterations) ?? 0);

    public IEnumerable<string> Notes => new[] { resonanceNote, Sweep?.Note }.OfType<string>();

    /// <summary>The frequencies that a sweep starts from, in the user's time base.</summary>
    public List<double> UsersFrequencies => Frequencies(model.WithFiniteResponses()).ConvertAll(time.FromAxis);

    /// <summary>
    /// The certified factor, or 0. Where sharp resonances may have cost accuracy, their links are closed for another
    /// sweep.
    /// </summary>
    /// <param name="fixedFactor">The factor to certify. With none, the largest is sought.</param>
    public double Certify(double? fixedFactor)
    {
        resonanceNote = null;
        for (int round = 1; ; round++)
        {
            Budget.Report("modelling");
            Interconnection finite = model.WithFiniteResponses();
            var structure = new Structure(finite, joint, time);
            (earlierSolves, earlierIterations) = (Solves, Iterations);
            var prover = new Prover(structure, options.Solver)
            {
                StartsWarm = options.StartsWarm && !options.Solver.Textbook && joint is null,
            };
            Sweep = new Sweep(prover, options, fixedFactor) { Visits = Sweep?.Visits ?? 0 };
            double factor = Sweep.Run(Frequencies(finite), covering: options.Frequencies.Count == 0) ? Sweep.Factor : 0;
            if (factor >= (fixedFactor ?? Prover.MostMargin)) return factor;
            if (Sweep.Worst is not { } worst || !InAnyPart(Resonances([worst]).Length > 0)) return factor;
            Interconnection? closed = round == MostSweeps ? null : model.Close(Resonances(Sweep.Points));
            if (!InAnyPart(closed is not null))
            {
                string where =
                    joint is null ? "over too many subsystems to lump them" : "on links that no owner can lump";
                string loss = structure.PerformanceNode < 0
                    ? "the margin may be more than 0.1% above the one certified"
                    : "the gain's upper bound may be more than 0.1% above what multipliers allow";
                resonanceNote =
                    $"The closed loop resonates at the worst frequency, {where}. That costs accuracy, so {loss}.";
                return factor;
            }

            model = closed ?? model;

            int[][] Resonances(IEnumerable<Point> points) =>
                Resonance.Clusters(structure, points.Select(point => point.Signals));
        }
    }

    private List<double> Frequencies(Interconnection finite) =>
        options.Frequencies.Count == 0
            ? Grid.From(finite.Subsystems.SelectMany(subsystem => subsystem.Poles), joint?.Group)
            : [.. options.Frequencies.Select(time.ToAxis).Distinct().Order()];

    private bool InAnyPart(bool holds) => joint?.Group.Any(holds) ?? holds;
}
