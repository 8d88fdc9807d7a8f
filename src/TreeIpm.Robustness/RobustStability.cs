namespace TreeIpm.Robustness;

/// <summary>
/// Robust stability of a network, by the sparse IQC condition of Andersen, Pakazad, Hansson and Rantzer (2014).
/// </summary>
public static class RobustStability
{
    /// <summary>Checks nominal stability, and then seeks checked multipliers at each frequency.</summary>
    /// <exception cref="ArgumentException">A frequency is negative or not a number.</exception>
    /// <exception cref="NotSupportedException">
    /// The network is to be lumped and is too large for that, or its gain is sought and it has no inputs or no outputs.
    /// </exception>
    /// <exception cref="MemoryLimitException">The LMI needs more memory than the options allow.</exception>
    public static RobustnessResult Analyze(
        Network network,
        RobustnessOptions? options = null,
        CancellationToken cancellationToken = default
    ) => Run(network, meeting: null, options ?? new RobustnessOptions(), cancellationToken);

    /// <summary>
    /// Does what <see cref="Analyze"/> does, for a network whose parts stay with their owners. Each calls it with its
    /// own. The verdict and the margin are those of the whole, and the multipliers and suspects are the owner's.
    /// </summary>
    /// <param name="part">This owner's subsystems, and the links among them.</param>
    /// <param name="meeting">The owners, whose agreement has the other links.</param>
    /// <param name="options">All must ask the same question. The first time limit of any owner holds.</param>
    /// <param name="cancellationToken">Ends the analysis for all.</param>
    /// <exception cref="ArgumentException">
    /// The part lacks a port of the agreement, a frequency is negative, or lumping or a gain is asked for.
    /// </exception>
    /// <exception cref="ClusterException">Another owner failed, is lost, or asks for something else.</exception>
    public static RobustnessResult AnalyzeTogether(
        Network part,
        Meeting meeting,
        RobustnessOptions? options = null,
        CancellationToken cancellationToken = default
    )
    {
        ArgumentNullException.ThrowIfNull(meeting);
        if (options is { Lumped: true }) throw new ArgumentException("Owners can't lump.", nameof(options));
        if (options is { Gain: true }) throw new ArgumentException("Owners can't bound a gain.", nameof(options));
        return Run(part, meeting, options ?? new RobustnessOptions(), cancellationToken);
    }

    /// <summary>
    /// The SDP at one frequency, for other solvers. Its dual side is the LMI, which is feasible if the network is
    /// proved there.
    /// </summary>
    /// <exception cref="NotSupportedException">
    /// The network has no uncertainty, or is to be lumped and can't be.
    /// </exception>
    public static Problem ToProblem(Network network, double omega, RobustnessOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        if (!(omega >= 0))
        {
            throw new ArgumentOutOfRangeException(nameof(omega), omega, "A frequency must be from 0 to infinity.");
        }

        options ??= new RobustnessOptions();
        using Budget.Scope scope = Limits.Enter(memoryLimit: options.Solver.MemoryLimit);
        var model = Interconnection.Of(StandardForm.Of(network), options.Lumped);
        var structure = new Structure(model.WithFiniteResponses(), time: network.Time);
        if (structure.Blocks.Length == 0)
        {
            throw new NotSupportedException("The model has no uncertainty, so there is no LMI.");
        }

        MultiplierClass kind = Prover.FullestClassFor(structure, options.Solver);
        var signals = new Signals(structure, network.Time.ToAxis(omega), options.Solver.Threads);
        return new Lmi(structure, signals, 1, kind, options.Solver).Problem;
    }

    private static RobustnessResult Run(
        Network network,
        Meeting? meeting,
        RobustnessOptions options,
        CancellationToken cancellationToken
    )
    {
        ArgumentNullException.ThrowIfNull(network);
        if (options.Frequencies.Any(omega => !(omega >= 0)))
        {
            throw new ArgumentException("A frequency must be from 0 to infinity.", nameof(options));
        }

        if (options.Gain && (network.InputPorts.Length == 0 || network.OutputPorts.Length == 0))
        {
            throw new NotSupportedException("A gain needs both 'inputs' and 'outputs' in the model.");
        }

        SolverOptions solver = options.Solver;
        using Budget.Scope scope = Limits.Enter(solver.TimeLimit, solver.MemoryLimit, cancellationToken);
        return new Analysis(network, options, meeting).Run();
    }
}
