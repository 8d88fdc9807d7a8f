using TreeIpm.Power.Areas;

namespace TreeIpm.Power.Matpower;

/// <summary>
/// Checks a case's tables, and turns what is in service into per unit, as MATPOWER's manual (chapter 3 and appendix B)
/// defines it.
/// </summary>
internal sealed class CaseTables
{
    /// <summary>An angle limit of this many degrees or more is none.</summary>
    public const double FullTurn = 360;

    private const double LeastTapRatio = 1e-9;
    private const double LeastBaseMva = 1e-9;
    private const double MostBaseMva = 1e12;

    // The columns that the model uses. The others may hold anything, and pandapower writes NaN in some.
    private static readonly int[] BusData =
        [BusColumn.Number, BusColumn.Type, BusColumn.Pd, BusColumn.Qd, BusColumn.Gs, BusColumn.Bs];

    private static readonly int[] BranchData =
    [
        BranchColumn.From,
        BranchColumn.To,
        BranchColumn.R,
        BranchColumn.X,
        BranchColumn.B,
        BranchColumn.Tap,
        BranchColumn.Shift,
        BranchColumn.Status,
    ];

    private static readonly int[] BranchLimits = [BranchColumn.RateA, BranchColumn.AngMin, BranchColumn.AngMax];

    private static readonly int[] DcLineData =
        [DcLineColumn.From, DcLineColumn.To, DcLineColumn.Status, DcLineColumn.Loss0, DcLineColumn.Loss1];

    private static readonly int[] CostData = [CostColumn.Model, CostColumn.Count];

    private readonly CaseChecks checks;
    private readonly Table buses;
    private readonly Table generators;
    private readonly Table branches;
    private readonly Table? costs;
    private readonly double[] conductances;
    private readonly Dictionary<double, int> rowOfBus = [];

    // Each bus row's place among the buses in service, or -1.
    private readonly int[] places;

    public CaseTables(CaseFile file, bool withCosts = true, Area? area = null)
    {
        checks = new CaseChecks(file);
        foreach (string warning in file.Warnings) checks.Warn(warning);

        // With no costs it is a grid at the case's own angles. Otherwise those are only a start.
        int[] busData = withCosts ? BusData : [.. BusData, BusColumn.Va];
        buses = checks.Required("bus", BusColumn.Vmin + 1, busData, [BusColumn.Vmax, BusColumn.Vmin]);
        generators = checks.Required(
            "gen",
            GenColumn.Pmin + 1,
            [GenColumn.Bus, GenColumn.Status],
            [GenColumn.Qmax, GenColumn.Qmin, GenColumn.Pmax, GenColumn.Pmin]
        );
        branches = checks.Required("branch", BranchColumn.Status + 1, BranchData, BranchLimits);
        conductances = BranchConductances.Of(file, checks);
        BaseMva = file["baseMVA"] is { Count: 1, Rows: [[> LeastBaseMva and < MostBaseMva and double value]] }
            ? value
            : throw checks.Fault(
                file["baseMVA"]?.Lines.FirstOrDefault(),
                "mpc.baseMVA must be given, as a positive number"
            );
        costs = withCosts && (area is null || generators.Count > 0) ? Costs(file) : null;
        if (withCosts) checks.CheckOtherFields();
        foreach ((int k, double[] row) in buses.Rows.Index())
        {
            if (
                row[BusColumn.Number] != Math.Floor(row[BusColumn.Number])
                || Math.Abs(row[BusColumn.Number]) > int.MaxValue
                || row[BusColumn.Type] is not (BusType.Pq or BusType.Pv or BusType.Reference or BusType.Isolated)
            )
            {
                throw checks.Fault(buses.Lines[k], "a bus needs a whole number, and a type from 1 to 4");
            }

            if (row[BusColumn.Type] == BusType.Reference && !CaseChecks.IsFinite(row[BusColumn.Va]))
            {
                throw checks.Fault(buses.Lines[k], "a reference bus keeps its angle, which must be a finite number");
            }

            if (!rowOfBus.TryAdd(row[BusColumn.Number], k))
            {
                throw checks.Fault(
                    buses.Lines[k],
                    FormattableString.Invariant($"bus {row[BusColumn.Number]} is given twice")
                );
            }
        }

        int[] live =
        [
            .. Enumerable
                .Range(0, generators.Rows.Length)
                .Where(k => IsConnected(generators, k, GenColumn.Bus) & generators.Rows[k][GenColumn.Status] > 0),
        ];
        int[] closed =
        [
            .. Enumerable
                .Range(0, branches.Rows.Length)
                .Where(k =>
                    IsConnected(branches, k, BranchColumn.From)
                    & IsConnected(branches, k, BranchColumn.To)
                    & branches.Rows[k][BranchColumn.Status] != 0
                ),
        ];
        int[] dcLines = ReadDcLines(file);
        double[] fed =
        [
            .. live.Select(k => generators.Rows[k][GenColumn.Bus]),
            .. dcLines.SelectMany(k => file["dcline"]!.Rows[k][DcLineColumn.From..(DcLineColumn.To + 1)]),
            .. area?.Buses.Where(bus => bus.Owner == area.Self).Select(TieEnd) ?? [],
        ];
        places = PlaceBuses(fed, closed);
        Buses =
        [
            .. buses.Rows.Index().Where(pair => places[pair.Index] >= 0).Select(pair => BusOf(pair.Index, pair.Item)),
        ];
        Sources = new SourceTables(checks, BaseMva);
        foreach (int k in live) Sources.AddGenerator(generators, costs, k, Place(generators, k, GenColumn.Bus));
        AddDcLines(file, dcLines);
        Branches = [.. closed.Where(k => Place(branches, k, BranchColumn.From) >= 0).Select(BranchOf)];
        if (Buses.Length == 0) throw checks.Fault(null, "the case has no bus in service with a load or a generator");
        if (area is null) return;
        Buses = [.. Buses, .. PlaceBorder(area)];
        Branches = [.. Branches, .. area.OwnTies.Select(k => TieLineOf(area, k))];
    }

    public double BaseMva { get; }

    public Bus[] Buses { get; }

    public SourceTables Sources { get; }

    public Branch[] Branches { get; }

    public List<string> Warnings => checks.Warnings;

    private static bool IsIsolated(double[] bus) => bus[BusColumn.Type] == BusType.Isolated;

    private static bool HasLoad(double[] bus) => bus[BusColumn.Pd] != 0 || bus[BusColumn.Qd] != 0;

    /// <summary>The rows of DC lines in service. A table with none needs no more columns than the status.</summary>
    private int[] ReadDcLines(CaseFile file)
    {
        static bool IsOn(double[] row) => row.Length <= DcLineColumn.Status || row[DcLineColumn.Status] != 0;
        if (file.TogglesDcLines == false || file["dcline"]?.Rows.Any(IsOn) != true) return [];
        if (file.TogglesDcLines is null)
        {
            checks.Warn(
                "the DC lines are modelled, though MATPOWER would leave them out without toggle_dcline. "
                    + "Add mpc = toggle_dcline(mpc, 'on') to the case, or 'off' to leave them out"
            );
        }

        int[] limits = [.. Enumerable.Range(DcLineColumn.Pmin, DcLineColumn.Loss0 - DcLineColumn.Pmin)];
        Table lines = checks.Required("dcline", DcLineColumn.Loss1 + 1, DcLineData, limits);
        return
        [
            .. Enumerable
                .Range(0, lines.Rows.Length)
                .Where(k =>
                    IsConnected(lines, k, DcLineColumn.From)
                    & IsConnected(lines, k, DcLineColumn.To)
                    & IsOn(lines.Rows[k])
                ),
        ];
    }

    private void AddDcLines(CaseFile file, int[] rows)
    {
        if (rows.Length == 0) return;
        Table lines = file["dcline"]!;
        Table? prices = file["dclinecost"] is { Count: > 0 }
            ? checks.Required("dclinecost", CostColumn.First, CostData, [])
            : null;
        if (prices is not null && prices.Rows.Length != lines.Rows.Length)
        {
            throw checks.Fault(
                prices.Lines[0],
                $"mpc.dclinecost has {prices.Rows.Length} rows for {lines.Rows.Length} DC lines"
            );
        }

        foreach (int k in rows)
        {
            Sources.AddDcLine(lines, prices, k, Place(lines, k, DcLineColumn.From), Place(lines, k, DcLineColumn.To));
        }
    }

    private bool IsConnected(Table table, int row, int column) =>
        rowOfBus.TryGetValue(table.Rows[row][column], out int bus)
            ? !IsIsolated(buses.Rows[bus])
            : throw checks.Fault(
                table.Lines[row],
                FormattableString.Invariant($"bus {table.Rows[row][column]} is not in mpc.bus")
            );

    private int Place(Table table, int row, int column) => places[rowOfBus[table.Rows[row][column]]];

    /// <summary>An island with no source and no load is left out like an isolated bus.</summary>
    private int[] PlaceBuses(double[] fed, int[] closed)
    {
        int[] islands = Islands.Of(
            buses.Rows.Length,
            closed.Select(k =>
                (rowOfBus[branches.Rows[k][BranchColumn.From]], rowOfBus[branches.Rows[k][BranchColumn.To]])
            )
        );
        HashSet<int> alive =
        [
            .. fed.Select(bus => islands[rowOfBus[bus]]),
            .. buses
                .Rows.Index()
                .Where(bus => !IsIsolated(bus.Item) && HasLoad(bus.Item))
                .Select(bus => islands[bus.Index]),
        ];
        if (buses.Rows.Index().Any(bus => !IsIsolated(bus.Item) && !alive.Contains(islands[bus.Index])))
        {
            checks.Warn("buses cut off from every generator and load are left out");
        }

        int count = 0;
        return Array.ConvertAll(islands, island => alive.Contains(island) ? count++ : -1);
    }

    private Bus BusOf(int k, double[] row) =>
        new(
            k,
            (int)row[BusColumn.Number],
            row[BusColumn.Type] == BusType.Reference,
            new Complex(row[BusColumn.Pd], row[BusColumn.Qd]) / BaseMva,
            new Complex(row[BusColumn.Gs], row[BusColumn.Bs]) / BaseMva,
            checks.Limits(Math.Max(0, row[BusColumn.Vmin]), row[BusColumn.Vmax], 1, buses.Lines[k], "the voltage"),
            CaseChecks.Start(row[BusColumn.Vm]),
            double.DegreesToRadians(CaseChecks.Start(row[BusColumn.Va]))
        );

    private double TieEnd(BorderBus end) =>
        rowOfBus.TryGetValue(end.Number, out int row) && !IsIsolated(buses.Rows[row])
            ? end.Number
            : throw checks.Fault(
                null,
                FormattableString.Invariant($"the agreement has a tie line at bus {end.Number}, ")
                    + "which is not in mpc.bus, or is isolated"
            );

    /// <summary>Finds the area's places for the border, and returns the far ends of its tie lines.</summary>
    private List<Bus> PlaceBorder(Area area)
    {
        List<Bus> foreign = [];
        foreach ((int k, BorderBus end) in area.Buses.Index().Where(end => end.Item.Holders.Contains(area.Self)))
        {
            area.Places[k] = end.Owner == area.Self ? places[rowOfBus[end.Number]] : Buses.Length + foreign.Count;
            if (end.Owner == area.Self) continue;
            foreign.Add(new Bus(-1, end.Number, false, 0, 0, Interval.AtLeast(0), 1, 0) { IsForeign = true });
        }

        return foreign;
    }

    private Branch TieLineOf(Area area, int k)
    {
        TieLine tie = area.Agreement.Ties[k];
        double toOwnBase = BaseMva / tie.BaseMva;
        double[] row = new double[BranchColumn.AngMax + 1];
        (row[BranchColumn.R], row[BranchColumn.X]) = (tie.R * toOwnBase, tie.X * toOwnBase);
        (row[BranchColumn.B], row[BranchColumn.RateA]) = (tie.B / toOwnBase, tie.Rating);
        (row[BranchColumn.Tap], row[BranchColumn.Shift]) = (tie.Ratio, tie.Shift);
        (row[BranchColumn.AngMin], row[BranchColumn.AngMax]) = (tie.AngleMin, tie.AngleMax);
        (int from, int to) = area.Ties[k];
        return BranchOf(k, row, area.Places[from], area.Places[to], line: 0) with { IsTieLine = true };
    }

    private Branch BranchOf(int k)
    {
        (int from, int to) = (Place(branches, k, BranchColumn.From), Place(branches, k, BranchColumn.To));
        return BranchOf(k, branches.Rows[k], from, to, branches.Lines[k], conductances[k]);
    }

    private Branch BranchOf(int k, double[] row, int from, int to, int line, double conductance = 0)
    {
        if (Math.Abs(row[BranchColumn.R]) + Math.Abs(row[BranchColumn.X]) < CaseChecks.Negligible || from == to)
        {
            throw checks.Fault(
                line,
                from == to ? "a branch joins a bus to itself" : "a branch in service has no impedance"
            );
        }

        if (
            row[BranchColumn.RateA] < 0
            || (row[BranchColumn.Tap] != 0 && Math.Abs(row[BranchColumn.Tap]) < LeastTapRatio)
        )
        {
            throw checks.Fault(line, "a branch's rating is negative, or its tap ratio is next to zero");
        }

        Complex series = 1 / new Complex(row[BranchColumn.R], row[BranchColumn.X]);
        Complex own = series + new Complex(conductance / 2, row[BranchColumn.B] / 2);
        Complex tap = Complex.FromPolarCoordinates(
            row[BranchColumn.Tap] == 0 ? 1 : row[BranchColumn.Tap],
            double.DegreesToRadians(row[BranchColumn.Shift])
        );
        (double low, double high) =
            row.Length <= BranchColumn.AngMax || (row[BranchColumn.AngMin] == 0 && row[BranchColumn.AngMax] == 0)
                ? (-FullTurn, FullTurn)
                : (row[BranchColumn.AngMin], row[BranchColumn.AngMax]);
        return new Branch(
            k,
            from,
            to,
            [
                new(from, to, own / (tap.Magnitude * tap.Magnitude), -series / Complex.Conjugate(tap)),
                new(to, from, own, -series / tap),
            ],
            row[BranchColumn.RateA] is 0 or >= CaseChecks.Infinite
                ? double.PositiveInfinity
                : row[BranchColumn.RateA] / BaseMva,
            checks.Limits(
                low <= -FullTurn ? double.NegativeInfinity : low,
                high >= FullTurn ? double.PositiveInfinity : high,
                double.RadiansToDegrees(1),
                line,
                "the angle difference"
            ),
            double.DegreesToRadians(row[BranchColumn.Shift])
        );
    }

    private Table Costs(CaseFile file)
    {
        Table table = file["gencost"] is { Count: > 0 }
            ? checks.Required("gencost", CostColumn.First, CostData, [])
            : throw checks.Fault(
                null,
                "the case has no mpc.gencost, and an optimal power flow needs the generators' costs"
            );
        (int rows, int count) = (table.Rows.Length, generators.Rows.Length);
        return rows == count || rows == 2 * count
            ? table
            : throw checks.Fault(table.Lines[0], $"mpc.gencost has {rows} rows for {count} generators");
    }
}
