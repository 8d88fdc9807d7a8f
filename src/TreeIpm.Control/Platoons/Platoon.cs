using TreeIpm.Control.Platoons;
using TreeIpm.Robustness;

namespace TreeIpm.Control;

/// <summary>Whom each vehicle hears.</summary>
public enum PlatoonTopology
{
    /// <summary>Its predecessor.</summary>
    PF,

    /// <summary>Its predecessor and the leader.</summary>
    PLF,

    /// <summary>Its predecessor and its follower.</summary>
    BD,

    /// <summary>Both of those, and the leader.</summary>
    BDL,

    /// <summary>Its two predecessors.</summary>
    TPF,

    /// <summary>Its two predecessors and the leader.</summary>
    TPLF,
}

/// <summary>
/// Vehicles behind a leader, as in Yang Zheng's slides on platoon control. Each has τa' + a = u, and u is minus the
/// gains times its errors against each vehicle that it hears. The leader is vehicle 0.
/// </summary>
public sealed record Platoon
{
    /// <summary>The number of followers.</summary>
    public required int Vehicles { get; init; }

    /// <summary>Who hears whom. <see cref="LinksOf"/> gives the usual topologies.</summary>
    public required IReadOnlyList<(int From, int To)> Links { get; init; }

    /// <summary>τ, in seconds.</summary>
    public required double Lag { get; init; }

    /// <summary>The gains on the three errors.</summary>
    public required (double Position, double Speed, double Acceleration) Gains { get; init; }

    /// <summary>The ε that weighs a link from ahead by 1 + ε, and one from behind by 1 - ε.</summary>
    public double Asymmetry { get; init; }

    /// <summary>The share by which each vehicle's lag may be off, for <see cref="ToNetwork"/>.</summary>
    public double LagUncertainty { get; init; } = 0.2;

    /// <summary>What the leader does in a simulation.</summary>
    public Manoeuvre Manoeuvre { get; init; } = new();

    /// <summary>If it is given, <see cref="Simulate"/> has nonlinear vehicles under this control.</summary>
    public PredictiveControl? Mpc { get; init; }

    /// <summary>The links of a usual topology.</summary>
    public static IReadOnlyList<(int From, int To)> LinksOf(PlatoonTopology topology, int vehicles)
    {
        InformationFlow.RequireCount(vehicles);
        IEnumerable<int> Heard(int i) =>
            topology switch
            {
                PlatoonTopology.PF => [i - 1],
                PlatoonTopology.PLF => [i - 1, 0],
                PlatoonTopology.BD => [i - 1, i + 1],
                PlatoonTopology.BDL => [i - 1, i + 1, 0],
                PlatoonTopology.TPF => [i - 1, i - 2],
                PlatoonTopology.TPLF => [i - 1, i - 2, 0],
                _ => throw new ArgumentOutOfRangeException(nameof(topology)),
            };
        return
        [
            .. from i in Enumerable.Range(1, vehicles)
               from j in Heard(i).Distinct()
               where j >= 0 && j <= vehicles
               select (j, i),
        ];
    }

    /// <summary>Reads a platoon in JSON.</summary>
    /// <exception cref="InputException">It is malformed. The message names the line and the cause.</exception>
    public static Platoon Read(Stream stream, string name) =>
        new PlatoonReader(InputFile.ReadText(stream, name), name).Read();

    /// <summary>
    /// Finds the stability margin and region, and both amplification factors, under the linear control.
    /// </summary>
    /// <exception cref="ArgumentException">A field is out of range.</exception>
    /// <exception cref="NotSupportedException">The links have too little structure for a platoon so long.</exception>
    /// <exception cref="OperationCanceledException">The token was set.</exception>
    public PlatoonAnalysis Analyze(CancellationToken cancellationToken = default)
    {
        using Budget.Scope scope = Limits.Enter(cancellationToken: cancellationToken);
        return new(this, new InformationFlow(this));
    }

    /// <summary>Runs the manoeuvre, from a platoon in formation.</summary>
    /// <param name="options">For the local problems of <see cref="Mpc"/>. The threads and memory are for all.</param>
    /// <param name="cancellationToken">Ends the run.</param>
    /// <inheritdoc cref="Analyze"/>
    public PlatoonRun Simulate(SolverOptions? options = null, CancellationToken cancellationToken = default)
    {
        options ??= new SolverOptions();
        using Budget.Scope scope = Limits.Enter(timeLimit: null, options.MemoryLimit, cancellationToken);
        var flow = new InformationFlow(this);
        return Mpc is null ? LinearRun.Of(this, flow) : new PredictiveRun(this, flow, options).Run();
    }

    /// <summary>
    /// The platoon with each lag as τ(1 + δ), for a real δ within <see cref="LagUncertainty"/>. Its robustness margin
    /// is the factor on that share.
    /// </summary>
    /// <exception cref="ArgumentException">A field is out of range.</exception>
    public Network ToNetwork() => PlatoonNetwork.Of(this, new InformationFlow(this));
}
