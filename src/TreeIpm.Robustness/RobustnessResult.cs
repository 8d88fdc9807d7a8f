using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Robustness;

/// <summary>The verdict on a network.</summary>
public enum RobustnessStatus
{
    /// <summary>
    /// The network is nominally stable, and checked multipliers exist at all frequencies, or at those given.
    /// </summary>
    Robust,

    /// <summary>
    /// Nominal stability is not proved, or at some frequency no multipliers were found. It may still be robust.
    /// </summary>
    NotProven,

    /// <summary>The network is unstable, or not well-posed, even without its uncertainty.</summary>
    NominallyUnstable,

    /// <summary>The time ran out before the analysis ended. The bounds found so far stand.</summary>
    TimeLimit,

    /// <summary>The analysis was cancelled before it ended. The bounds found so far stand.</summary>
    Cancelled,
}

/// <summary>What is known of the network without its uncertainty.</summary>
public enum NominalStability
{
    /// <summary>It is stable, by a small-gain test, its eigenvalues or the argument principle.</summary>
    Proved,

    /// <summary>The tests could not decide, and <see cref="RobustnessOptions.AssumeStable"/> was set.</summary>
    Assumed,

    /// <summary>It is unstable, or not well-posed.</summary>
    Unstable,

    /// <summary>
    /// The tests could not decide, or were interrupted. <see cref="RobustnessResult.Notes"/> says why.
    /// </summary>
    NotProven,
}

/// <summary>The result of an analysis.</summary>
public sealed class RobustnessResult
{
    internal RobustnessResult() { }

    /// <summary>The verdict.</summary>
    public RobustnessStatus Status { get; internal init; }

    /// <summary>What is known of nominal stability.</summary>
    public NominalStability Nominal { get; internal init; }

    /// <summary>
    /// If one was sought, the largest certified factor on all the bounds, up to 1e6. It is never above the true one.
    /// </summary>
    public double? Margin { get; internal init; }

    /// <summary>
    /// A factor on the bounds at which the network is not stable. It is sought with a margin, and where robustness is
    /// not proved, but not across owners. At 1 or below, the network is not robust.
    /// </summary>
    public double? MarginUpper { get; internal init; }

    /// <summary>The values within that factor that show it, which were checked on the closed loop.</summary>
    public WorstCase? Counterexample { get; internal init; }

    /// <summary>
    /// If it was sought and the network is robust, a proved bound on the peak gain from its inputs to its outputs, for
    /// all values within the bounds.
    /// </summary>
    public double? WorstGain { get; internal init; }

    /// <summary>
    /// A gain that is attained. It is null with a counterexample within the bounds: the gain is infinite.
    /// </summary>
    public double? WorstGainLower { get; internal init; }

    /// <summary>The values and the frequency that attain it.</summary>
    public WorstCase? WorstGainCase { get; internal init; }

    /// <summary>The frequencies examined for the gain, ascending, each with a bound on the gain there.</summary>
    public IReadOnlyList<(double Omega, double Gain)> GainBounds { get; internal init; } = [];

    /// <summary>The frequency that failed, or where the least factor was certified. It may be infinite.</summary>
    public double? WorstOmega { get; internal init; }

    /// <summary>The frequencies examined, ascending.</summary>
    public IReadOnlyList<FrequencyResult> Frequencies { get; internal init; } = [];

    /// <summary>
    /// The subsystems with the most weight in the dual certificate at the worst frequency, with their shares of it.
    /// </summary>
    public IReadOnlyList<(string Name, double Share)> Suspects { get; internal init; } = [];

    /// <summary>
    /// What the user should know besides: why the network is unstable or not proved, or what was assumed.
    /// </summary>
    public IReadOnlyList<string> Notes { get; internal init; } = [];

    /// <summary>The number of SDPs solved.</summary>
    public int Solves { get; internal init; }

    /// <summary>
    /// One of the solves, for its plan and its statistics: the last at the worst frequency, where that was kept.
    /// </summary>
    public Solution? Solution { get; internal init; }

    /// <summary>That solve's iterations.</summary>
    public IReadOnlyList<IterationReport> Iterations { get; internal init; } = [];

    /// <summary>The iterations of all the solves.</summary>
    internal int AllIterations { get; init; }
}

/// <summary>What was certified at one frequency.</summary>
public sealed class FrequencyResult
{
    private readonly Network network;
    private readonly Structure structure;
    private readonly Scalings? scalings;

    internal FrequencyResult(Network network, Structure structure, Point point, double omega)
    {
        this.network = network;
        this.structure = structure;
        scalings = point.Scalings;
        Omega = omega;
        Factor = point.Certified;
    }

    /// <summary>The frequency.</summary>
    public double Omega { get; }

    /// <summary>
    /// The factor γ on the bounds that the multipliers certify, or 0 if none were found. The margin here is at least
    /// this.
    /// </summary>
    public double Factor { get; }

    /// <summary>
    /// The multipliers of each block, in the model's order. With p scaled by its block's bound, the form
    /// Σ (γ² p*Dp - q*Dq + j(p*Gq - q*Gp)) - Σ x|w - Γz|² is negative definite. G is null where it is zero.
    /// A delay's term is another, which the guide has.
    /// </summary>
    public IEnumerable<(string Subsystem, int Block, Matrix<Complex> D, Matrix<Complex>? G)> BlockMultipliers =>
        scalings is null
            ? []
            : network
                .Subsystems.SelectMany(subsystem =>
                    subsystem.Blocks.Select((_, block) => (subsystem.Name, Block: block))
                )
                .Zip(structure.NodeOfModelBlock, (owner, node) =>
                    (
                        owner.Name,
                        owner.Block,
                        Square(scalings.D(node), structure.Size(node)),
                        scalings.G(node).IsEmpty ? null : Square(scalings.G(node), structure.Size(node))
                    )
                );

    /// <summary>
    /// The multiplier x of each linked input in the form. A link on no loop is left out of it, and one that was closed
    /// beforehand holds exactly. Inputs past a subsystem's own are those that bypass its delays, and then those that
    /// move its poles off the boundary of stability.
    /// </summary>
    public IEnumerable<(string Subsystem, int Input, double X)> LinkMultipliers =>
        scalings is null
            ? []
            : from node in Enumerable.Range(structure.Blocks.Length, structure.InputCount)
              where !structure.IsRelay(node)
              let wire = structure.WiresInto(node).First()
              select (wire.Receiver, wire.InputNumber, scalings.D(node)[0].Real);

    private static Matrix<Complex> Square(ReadOnlySpan<Complex> byRows, int order) =>
        Matrix<Complex>.Build.DenseOfRowMajor(order, order, byRows.ToArray());
}
