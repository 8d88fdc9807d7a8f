namespace TreeIpm.Robustness;

/// <summary>Robust stability of a network, by the sparse IQC condition of Andersen, Pakazad, Hansson and Rantzer (2014).</summary>
public static class RobustStability
{
    // The most states whose eigenvalues are computed: the cost is cubic, and a single frequency's solve is linear.
    private const int DenseAtFrequency = 500, DenseInSweep = 1200, MostSuspects = 5;

    /// <summary>Checks nominal stability, and then seeks checked multipliers at each frequency.</summary>
    /// <exception cref="ArgumentException">A frequency is negative or not a number.</exception>
    /// <exception cref="NotSupportedException">The network must be lumped, and is too large for that.</exception>
    /// <exception cref="MemoryLimitException">The LMI needs more memory than the options allow.</exception>
    public static RobustnessResult Analyze(Network network, RobustnessOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        options ??= new RobustnessOptions();
        if (options.Frequencies.Any(omega => !(omega >= 0))) throw new ArgumentException("A frequency must be from 0 to infinity.", nameof(options));
        bool covering = options.Frequencies.Count == 0;
        var nominal = new Nominal(network, covering || options.Lumped ? DenseInSweep : DenseAtFrequency);
        List<string> notes = nominal.Note is null ? [] : [nominal.Note];
        if (nominal.Stability == NominalStability.Unstable) return new RobustnessResult { Status = RobustnessStatus.NominallyUnstable, Nominal = nominal.Stability, Notes = notes };
        if (network.Subsystems.All(subsystem => subsystem.Channels == 0))
        {
            return new RobustnessResult { Nominal = nominal.Stability, Margin = options.Margin ? Prover.MostMargin : null, Notes = [.. notes, "The model has no uncertainty."] };
        }

        Structure structure = StructureOf(network, nominal, options);
        var sweep = new Sweep(new Prover(structure, options.Solver, cancellationToken), options);
        RobustnessStatus status;
        bool certified = false;
        try
        {
            certified = sweep.Run(covering ? Grid.From(structure.Subsystems == network.Subsystems ? nominal.Poles : Modes.Poles(structure.Subsystems[0])) : options.Frequencies.Distinct().Order(), covering);
            status = certified && sweep.Factor >= 1 ? RobustnessStatus.Robust : RobustnessStatus.NotProven;
        }
        catch (Exception exception) when (exception is OperationCanceledException or TimeoutException)
        {
            status = exception is TimeoutException ? RobustnessStatus.TimeLimit : RobustnessStatus.Cancelled;
        }

        Point? shown = sweep.Worst?.Solution is null ? sweep.Points.Find(point => point.Solution is not null) : sweep.Worst;
        bool decided = status is RobustnessStatus.Robust or RobustnessStatus.NotProven;
        return new RobustnessResult
        {
            Status = status,
            Nominal = nominal.Stability,
            Margin = options.Margin && decided ? (certified ? sweep.Factor : 0) : null,
            WorstOmega = decided ? sweep.Worst?.Omega : null,
            Frequencies = [.. sweep.Points.OrderBy(point => point.Omega).Select(point => new FrequencyResult(network, structure, point))],
            Suspects = decided && sweep.Worst?.Weights is { } weights ? Suspects(network, weights) : [],
            Notes = sweep.Note is null ? notes : [.. notes, sweep.Note],
            Solves = sweep.Points.Sum(point => point.Solves),
            Solution = shown?.Solution,
            Iterations = shown?.Iterations ?? [],
        };
    }

    /// <summary>The SDP at one frequency, for other solvers. Its dual side is the LMI, which is feasible if the network is proved there.</summary>
    /// <exception cref="NotSupportedException">The network has no uncertainty, or must be lumped and can't be.</exception>
    public static Problem ToProblem(Network network, double omega, RobustnessOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        if (!(omega >= 0)) throw new ArgumentOutOfRangeException(nameof(omega), omega, "A frequency must be from 0 to infinity.");
        options ??= new RobustnessOptions();
        Structure structure = StructureOf(network, new Nominal(network, 0), options);
        if (structure.Blocks.Length == 0) throw new NotSupportedException("The model has no uncertainty, so there is no LMI.");
        return new Lmi(structure, new Signals(structure, omega), 1, Prover.RichestFor(structure, options.Solver), options.Solver.Threads).Problem;
    }

    private static Structure StructureOf(Network network, Nominal nominal, RobustnessOptions options)
    {
        if (!options.Lumped && !nominal.HasPoleOnAxis) return new Structure(network.Subsystems, nominal.LoopWires, options.Solver.Threads);
        string why = options.Lumped ? "The lumped LMI is dense" : "A subsystem has a pole on the imaginary axis, so the links must be closed first";
        if (ClosedLoop.Size(network.Subsystems, nominal.LoopWires) > DenseInSweep || network.Subsystems.Sum(subsystem => subsystem.Channels) > 500)
        {
            throw new NotSupportedException($"{why}, and that is limited to {DenseInSweep} states and 500 uncertain channels.");
        }

        Subsystem? lumped = ClosedLoop.Of(network.Subsystems, [.. Enumerable.Range(0, network.Subsystems.Count)], nominal.LoopWires);
        return new Structure([lumped ?? throw new NotSupportedException("The network is not well-posed.")], [], threads: 1);
    }

    private static (string, double)[] Suspects(Network network, double[] weights)
    {
        double total = weights.Sum();
        return [.. network.Subsystems.SelectMany(subsystem => subsystem.Blocks.Select(_ => subsystem.Name)).Zip(weights)
            .GroupBy(pair => pair.First, (name, own) => (Name: name, Share: own.Sum(pair => pair.Second) / total))
            .Where(suspect => suspect.Share > 0).OrderByDescending(suspect => suspect.Share).Take(MostSuspects)];
    }
}
