using TreeIpm.Power.Matpower;
using TreeIpm.Power.Point;

namespace TreeIpm.Power;

/// <summary>
/// Voltages and dispatch for the equipment in service, with their cost and violation from the AC equations themselves.
/// </summary>
public sealed class OperatingPoint
{
    private const double FeasibilityTolerance = 1e-6;

    private readonly PowerCase grid;

    internal OperatingPoint(PowerCase grid, AcState state, ShadowPrices? shadowPrices)
    {
        this.grid = grid;
        State = state;
        OwnCost = AcEquations.Cost(grid, state);
        Span<double> cost = [OwnCost];
        Span<double> violation = [AcEquations.Violation(grid, state)];
        grid.Group?.Combine(cost, [], violation);
        (Cost, Violation) = (cost[0], violation[0]);
        ShadowPrices = IsFeasible ? shadowPrices : null;
        Ties = grid.Joint is null ? [] : TieFlows();
    }

    /// <summary>The cost an hour. Across operators it is that of all, and so is the violation.</summary>
    public double Cost { get; }

    /// <summary>The part of that which this case's own generators have.</summary>
    public double OwnCost { get; }

    /// <summary>For an operator's area, the tie lines that end in it.</summary>
    public IReadOnlyList<TieFlow> Ties { get; }

    /// <summary>
    /// The largest violation of a power balance or a limit, in per unit; of an angle limit, in radians.
    /// </summary>
    public double Violation { get; }

    /// <summary>Whether the violation is within 1e-6.</summary>
    public bool IsFeasible => Violation <= FeasibilityTolerance;

    /// <summary>Each bus by its number, with its voltage and the limits on its magnitude, in per unit.</summary>
    public IReadOnlyList<(int Number, Complex Voltage, double Low, double High)> Buses =>
        field ??=
            [.. grid.OwnBuses.Select((bus, k) => (bus.Number, State.Voltage(k), bus.Voltage.Low, bus.Voltage.High))];

    /// <summary>
    /// Each bus's angle in radians. Unlike a voltage's phase it may pass ±π, so differences keep their limits.
    /// </summary>
    public IReadOnlyList<double> Angles => field ??= State.Angles[..grid.OwnBuses.Length].AsReadOnly();

    /// <summary>
    /// Each generator by its row in the case, from 0, with its bus's number and its output in MW and MVAr.
    /// </summary>
    public IReadOnlyList<(int Row, int Bus, Complex Power)> Generators =>
        field ??= [.. grid.Sources[..grid.GeneratorCount].Select((at, g) => (at.Row, Number(at.Bus), Injection(g)))];

    /// <summary>
    /// Each branch by its row, with its buses' numbers, the MW and MVAr that enter at each, and its rating in MVA,
    /// which is infinite if it has none.
    /// </summary>
    public IReadOnlyList<(int Row, int From, int To, Complex AtFrom, Complex AtTo, double Rating)> Branches =>
        field ??=
        [
            .. grid.OwnBranches.Select(branch =>
                (
                    branch.Row,
                    Number(branch.From),
                    Number(branch.To),
                    grid.BaseMva * State.Flow(branch.Ends[0]),
                    grid.BaseMva * State.Flow(branch.Ends[1]),
                    grid.BaseMva * branch.Rating
                )
            ),
        ];

    /// <summary>Each DC line by its row, with its buses' numbers and the MW and MVAr that enter at each.</summary>
    public IReadOnlyList<(int Row, int From, int To, Complex AtFrom, Complex AtTo)> DcLines =>
        field ??=
        [
            .. grid.DcLines.Select(line =>
                (
                    line.Row,
                    Number(grid.Sources[line.From].Bus),
                    Number(grid.Sources[line.To].Bus),
                    -Injection(line.From),
                    -Injection(line.To)
                )
            ),
        ];

    /// <summary>
    /// For each bus, the rate at which this point's cost grows with its load, per MWh and per MVArh. It is empty
    /// unless the point is feasible and meets the first-order conditions of a minimum.
    /// </summary>
    public IReadOnlyList<(int Bus, double Active, double Reactive)> Prices =>
        field ??= ShadowPrices is null ? [] : grid.BusPrices(ShadowPrices.Balances);

    /// <summary>The limits that are reached or passed, in the order of the case's rows.</summary>
    public IReadOnlyList<(string Name, double Value, double Limit)> BindingLimits =>
        field ??= [.. Limits.Select(limit => ($"{limit.Equipment}: {limit.Quantity}", limit.Value, limit.Limit))];

    /// <summary>The same limits, with their shadow prices in cost an hour.</summary>
    public IReadOnlyList<BindingLimit> Limits => field ??= AcEquations.BindingLimits(grid, State, ShadowPrices);

    /// <summary>The load of each of the <see cref="Buses"/>, in MW and MVAr.</summary>
    public IReadOnlyList<Complex> Loads => field ??= [.. grid.OwnBuses.Select(bus => grid.BaseMva * bus.Load)];

    /// <summary>
    /// For each of the <see cref="Generators"/>, its least and greatest MW and MVAr, and its cost an hour.
    /// </summary>
    public IReadOnlyList<(Complex Least, Complex Greatest, double Cost)> GeneratorRanges =>
        field ??=
        [
            .. grid.Sources[..grid.GeneratorCount].Select((at, g) =>
                (
                    new Complex(grid.BaseMva * at.P.Limits.Low, grid.BaseMva * at.Q.Limits.Low),
                    new Complex(grid.BaseMva * at.P.Limits.High, grid.BaseMva * at.Q.Limits.High),
                    at.P.Cost.At(State.Power(g).Real) + at.Q.Cost.At(State.Power(g).Imaginary)
                )
            ),
        ];

    /// <summary>
    /// If this point is not feasible, what would allow one that is. It is not sought across operators.
    /// </summary>
    public Shortfall? Shortfall { get; internal set; }

    internal PowerCase Grid => grid;

    internal AcState State { get; }

    internal ShadowPrices? ShadowPrices { get; }

    internal bool IsLocalMinimum => ShadowPrices is not null;

    /// <summary>
    /// Writes the case as a MATPOWER file, with the point's voltages, dispatch, flows and multipliers.
    /// </summary>
    /// <param name="stream">Where to write.</param>
    /// <param name="name">The file's name without its ending, for its function.</param>
    public void WriteCase(Stream stream, string name) => CaseWriter.Write(grid, this, boundPrices: [], name, stream);

    /// <summary>The operators of a tie line tell each other their prices at its ends.</summary>
    private TieFlow[] TieFlows()
    {
        double[] prices = new double[2 * grid.Buses.Length];
        foreach ((int k, double price) in (ShadowPrices?.Balances ?? []).Index()) prices[k] = price / grid.BaseMva;
        grid.Joint!.Pairs.Share(prices);
        (double, double)? PriceAt(int bus) => IsLocalMinimum ? (prices[2 * bus], prices[2 * bus + 1]) : null;
        return Array.ConvertAll(grid.Branches[grid.OwnBranches.Length..], tie =>
            new TieFlow(tie.Row, grid.Area!.Agreement.Ties[tie.Row])
            {
                AtFrom = grid.BaseMva * State.Flow(tie.Ends[0]),
                AtTo = grid.BaseMva * State.Flow(tie.Ends[1]),
                FromPrice = PriceAt(tie.From),
                ToPrice = PriceAt(tie.To),
            }
        );
    }

    private int Number(int bus) => grid.Buses[bus].Number;

    private Complex Injection(int source) => grid.BaseMva * State.Power(source);
}
