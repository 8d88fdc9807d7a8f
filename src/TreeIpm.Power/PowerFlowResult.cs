using TreeIpm.Power.Matpower;

namespace TreeIpm.Power;

/// <summary>The bound on a case's cost, and the best operating point found.</summary>
public sealed class PowerFlowResult
{
    private readonly PowerCase grid;

    internal PowerFlowResult(PowerCase grid, Solution relaxation)
    {
        this.grid = grid;
        Relaxation = relaxation;
    }

    /// <summary>
    /// The solve of the relaxation. If it is <see cref="SolveStatus.PrimalInfeasible"/>, the case has no solution.
    /// </summary>
    public Solution Relaxation { get; }

    /// <summary>
    /// A cost an hour that no operating point beats, proved on the case's own data however the solve ended. It is null
    /// with a certificate, and where missing limits leave no finite bound.
    /// </summary>
    public double? LowerBound { get; internal init; }

    /// <summary>
    /// For each clique, its buses' numbers and its second eigenvalue over its first. The relaxation is exact if all are
    /// zero.
    /// </summary>
    public IReadOnlyList<(IReadOnlyList<int> Buses, double Ratio)> Cliques { get; internal init; } = [];

    /// <summary>
    /// For each bus in service, the rate at which the bound grows with its load, per MWh and per MVArh. The
    /// point has prices of its own.
    /// </summary>
    public IReadOnlyList<(int Bus, double Active, double Reactive)> Prices { get; internal init; } = [];

    /// <summary>
    /// The best point found, which need not be feasible. It is null with a certificate, or if no time was left.
    /// </summary>
    public OperatingPoint? Point { get; internal init; }

    /// <summary>
    /// With no feasible point, what would allow one. It is null if no change of the loads was found to do so, and
    /// across operators.
    /// </summary>
    public Shortfall? Shortfall
    {
        get => field ?? Point?.Shortfall;
        internal init;
    }

    /// <summary>
    /// The penalty on reactive power, per MVArh, of the solve that the point started from. The bound never
    /// includes it.
    /// </summary>
    public double Penalty { get; internal init; }

    /// <summary>The point's cost less the bound, as a share of that cost; null unless the point is feasible.</summary>
    public double? Gap =>
        Point is { IsFeasible: true } ? (Point.Cost - LowerBound) / Math.Max(1, Math.Abs(Point.Cost)) : null;

    /// <summary>
    /// The time beside that of <see cref="Relaxation"/>: modelling, proving, penalty_solve and local_solve.
    /// </summary>
    public IReadOnlyList<(string Name, TimeSpan Time)> Phases { get; internal init; } = [];

    internal PowerCase Grid => grid;

    /// <summary>
    /// Writes the case as <see cref="OperatingPoint.WriteCase"/> does. If the point has no prices, it gets the bound's.
    /// </summary>
    /// <param name="stream">Where to write.</param>
    /// <param name="name">The file's name without its ending, for its function.</param>
    /// <exception cref="InvalidOperationException">There is no point.</exception>
    public void WriteCase(Stream stream, string name)
    {
        OperatingPoint point = Point ?? throw new InvalidOperationException("There is no operating point to write.");
        CaseWriter.Write(grid, point, Prices, name, stream);
    }
}
