using TreeIpm.Power.Matpower;

namespace TreeIpm.Power;

/// <summary>The bound on a case's cost, and the operating point recovered from it.</summary>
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
    /// A cost an hour that no operating point beats, to the accuracy of the solve; null unless that ended optimal or
    /// near it.
    /// </summary>
    public double? LowerBound =>
        Relaxation.Status is SolveStatus.Optimal or SolveStatus.NearOptimal
            ? Math.Min(Relaxation.Objective!.Value, Relaxation.DualObjective!.Value)
            : null;

    /// <summary>
    /// For each clique, its buses' numbers and its second eigenvalue over its first. The relaxation is exact if all are
    /// zero.
    /// </summary>
    public IReadOnlyList<(IReadOnlyList<int> Buses, double Ratio)> Cliques { get; internal init; } = [];

    /// <summary>
    /// For each bus in service, the rate at which the bound grows with its load, per MWh and per MVArh.
    /// </summary>
    public IReadOnlyList<(int Bus, double Active, double Reactive)> Prices { get; internal init; } = [];

    /// <summary>The best point found, which need not be feasible; null without a bound.</summary>
    public OperatingPoint? Point { get; internal init; }

    /// <summary>
    /// The penalty on reactive power, per MVArh, of the solve that gave the point. The bound never includes it.
    /// </summary>
    public double Penalty { get; internal init; }

    /// <summary>The point's cost less the bound, as a share of that cost; null unless the point is feasible.</summary>
    public double? Gap =>
        Point is { IsFeasible: true } ? (Point.Cost - LowerBound) / Math.Max(1, Math.Abs(Point.Cost)) : null;

    /// <summary>
    /// Writes the case as a MATPOWER file, with the point's voltages, dispatch and flows, and the prices.
    /// </summary>
    /// <param name="stream">Where to write.</param>
    /// <param name="name">The file's name without its ending, for its function.</param>
    /// <exception cref="InvalidOperationException">There is no point.</exception>
    public void WriteCase(Stream stream, string name)
    {
        ArgumentNullException.ThrowIfNull(name);
        string function = string.Concat(name.Select(c => char.IsAsciiLetterOrDigit(c) ? c : '_'));
        CaseWriter.Write(
            grid,
            this,
            Point ?? throw new InvalidOperationException("There is no operating point to write."),
            function is [>= 'A' and not '_', ..] ? function : "case" + function,
            stream
        );
    }
}
