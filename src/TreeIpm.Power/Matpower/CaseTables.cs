using System.Numerics;

namespace TreeIpm.Power.Matpower;

/// <summary>
/// Checks a case's tables, and turns what is in service into per unit, as MATPOWER's manual (chapter 3 and appendix B)
/// defines it.
/// </summary>
internal sealed class CaseTables
{
    /// <summary>An angle limit of this many degrees or more is none.</summary>
    public const double FullTurn = 360;

    /// <summary>A limit of this size or more is none.</summary>
    private const double Infinite = 1e30;

    private const double Negligible = 1e-30;
    private const double LeastTapRatio = 1e-9;
    private const double LeastBaseMva = 1e-9;
    private const double MostBaseMva = 1e12;

    private static readonly int[] BranchLimits =
    [
        BranchColumn.RateA,
        BranchColumn.RateB,
        BranchColumn.RateC,
        BranchColumn.AngMin,
        BranchColumn.AngMax,
    ];

    private readonly CaseFile file;
    private readonly Table buses;
    private readonly Table generators;
    private readonly Table branches;
    private readonly Table costs;
    private readonly Dictionary<double, int> rowOfBus = [];

    // Each bus row's place among the buses in service, or -1.
    private readonly int[] places;

    public CaseTables(CaseFile file)
    {
        this.file = file;
        if (file.ReadAsVersionOne is { } doubt) Warn(doubt);
        buses = Required("bus", BusColumn.Vmin + 1, [BusColumn.Vmax, BusColumn.Vmin]);
        generators = Required(
            "gen",
            GenColumn.Pmin + 1,
            [GenColumn.Qmax, GenColumn.Qmin, GenColumn.Pmax, GenColumn.Pmin]
        );
        branches = Required("branch", BranchColumn.Status + 1, BranchLimits);
        BaseMva = file["baseMVA"] is { Count: 1, Rows: [[> LeastBaseMva and < MostBaseMva and double value]] }
            ? value
            : throw Fault(file["baseMVA"]?.Lines.FirstOrDefault(), "mpc.baseMVA must be given, as a positive number");
        costs = file["gencost"] is { Count: > 0 }
            ? Required("gencost", CostColumn.First, [])
            : throw Fault(null, "the case has no mpc.gencost, and an optimal power flow needs the generators' costs");
        if (costs.Rows.Length != generators.Rows.Length && costs.Rows.Length != 2 * generators.Rows.Length)
        {
            throw Fault(
                costs.Lines[0],
                $"mpc.gencost has {costs.Rows.Length} rows for {generators.Rows.Length} generators"
            );
        }

        CheckExtras();
        foreach ((int k, double[] row) in buses.Rows.Index())
        {
            if (
                row[BusColumn.Number] != Math.Floor(row[BusColumn.Number])
                || Math.Abs(row[BusColumn.Number]) > int.MaxValue
                || row[BusColumn.Type] is not (BusType.Pq or BusType.Pv or BusType.Reference or BusType.Isolated)
            )
            {
                throw Fault(buses.Lines[k], "a bus needs a whole number, and a type from 1 to 4");
            }

            if (!rowOfBus.TryAdd(row[BusColumn.Number], k))
            {
                throw Fault(buses.Lines[k], FormattableString.Invariant($"bus {row[BusColumn.Number]} is given twice"));
            }
        }

        int[] live =
        [
            .. Enumerable
                .Range(0, generators.Rows.Length)
                .Where(k => Connected(generators, k, GenColumn.Bus) & generators.Rows[k][GenColumn.Status] > 0),
        ];
        int[] closed =
        [
            .. Enumerable
                .Range(0, branches.Rows.Length)
                .Where(k =>
                    Connected(branches, k, BranchColumn.From)
                    & Connected(branches, k, BranchColumn.To)
                    & branches.Rows[k][BranchColumn.Status] != 0
                ),
        ];
        places = PlaceBuses(live, closed);
        Buses =
        [
            .. buses.Rows.Index().Where(pair => places[pair.Index] >= 0).Select(pair => BusOf(pair.Index, pair.Item)),
        ];
        Generators = Array.ConvertAll(live, GeneratorOf);
        Branches = [.. closed.Where(k => Place(branches, k, BranchColumn.From) >= 0).Select(BranchOf)];
        if (Buses.Length == 0) throw Fault(null, "the case has no bus in service with a load or a generator");
    }

    public double BaseMva { get; }

    public Bus[] Buses { get; }

    public Generator[] Generators { get; }

    public Branch[] Branches { get; }

    public List<string> Warnings { get; } = [];

    private static bool IsIsolated(double[] bus) => bus[BusColumn.Type] == BusType.Isolated;

    private static bool HasLoad(double[] bus) => bus[BusColumn.Pd] != 0 || bus[BusColumn.Qd] != 0;

    private InputException Fault(int? line, string cause) => new(file.Name, line > 0 ? line : null, cause);

    private void Warn(string warning)
    {
        if (!Warnings.Contains(warning)) Warnings.Add(warning);
    }

    /// <summary>A table whose first columns are finite, apart from those that hold limits.</summary>
    private Table Required(string field, int columns, int[] limits)
    {
        Table table = file[field] ?? throw Fault(null, $"the case has no mpc.{field}");
        if (table.Rows.Length > 0 && table.Columns < columns)
        {
            throw Fault(table.Lines[0], $"mpc.{field} has {table.Columns} columns, and needs at least {columns}");
        }

        foreach ((int k, double[] row) in table.Rows.Index())
        {
            for (int j = 0; j < Math.Min(row.Length, field == "branch" ? BranchColumn.AngMax + 1 : columns); j++)
            {
                if (!(Math.Abs(row[j]) < Infinite) && !(limits.Contains(j) && !double.IsNaN(row[j])))
                {
                    throw Fault(table.Lines[k], $"column {j + 1} of mpc.{field} must be a finite number");
                }
            }
        }

        return table;
    }

    private void CheckExtras()
    {
        if (
            file["dcline"] is { } lines
            && Array.FindIndex(lines.Rows, row => row.Length <= DcLineColumn.Status || row[DcLineColumn.Status] != 0)
                is >= 0
                    and int k
        )
        {
            throw Fault(lines.Lines[k], "DC lines in service (mpc.dcline) are not supported");
        }

        foreach (
            (string field, int line, string source, _) in file.Others.Where(other =>
                other.Source.Replace(" ", "", StringComparison.Ordinal) is not ("[]" or "{}")
            )
        )
        {
            string head = field.Split('.')[0];
            if (
                head
                is "N"
                    or "H"
                    or "Cw"
                    or "fparm"
                    or "userfcn"
                    or "softlims"
                    or "storage"
                    or "busdc"
                    or "convdc"
                    or "branchdc"
                    or "switch"
            )
            {
                throw Fault(line, $"mpc.{head} changes the costs or the equipment, and is not supported");
            }

            if (head is "A" or "if" or "reserves" or "user_constraints")
            {
                Warn($"the constraints in mpc.{head} are left out, so the operating point may break them");
            }

            if (head is "buslink" or "lc" || head.EndsWith("3p", StringComparison.Ordinal))
            {
                Warn(
                    "the three-phase tables (mpc.bus3p, mpc.buslink and the like) are left out, "
                        + "so the bound and the point "
                        + "are those of the grid without that equipment and its load"
                );
            }
        }
    }

    private bool Connected(Table table, int row, int column) =>
        rowOfBus.TryGetValue(table.Rows[row][column], out int bus)
            ? !IsIsolated(buses.Rows[bus])
            : throw Fault(
                table.Lines[row],
                FormattableString.Invariant($"bus {table.Rows[row][column]} is not in mpc.bus")
            );

    private int Place(Table table, int row, int column) => places[rowOfBus[table.Rows[row][column]]];

    /// <summary>An island with no generator and no load is dead, and is left out like an isolated bus.</summary>
    private int[] PlaceBuses(int[] live, int[] closed)
    {
        int[] islands = Islands.Of(
            buses.Rows.Length,
            closed.Select(k =>
                (rowOfBus[branches.Rows[k][BranchColumn.From]], rowOfBus[branches.Rows[k][BranchColumn.To]])
            )
        );
        HashSet<int> alive =
        [
            .. live.Select(k => islands[rowOfBus[generators.Rows[k][GenColumn.Bus]]]),
            .. buses
                .Rows.Index()
                .Where(bus => !IsIsolated(bus.Item) && HasLoad(bus.Item))
                .Select(bus => islands[bus.Index]),
        ];
        if (buses.Rows.Index().Any(bus => !IsIsolated(bus.Item) && !alive.Contains(islands[bus.Index])))
        {
            Warn("buses cut off from every generator and load are left out");
        }

        int count = 0;
        return Array.ConvertAll(islands, island => alive.Contains(island) ? count++ : -1);
    }

    private Interval Limits(double low, double high, double unit, int line, string what) =>
        low <= high && low < Infinite && high > -Infinite
            ? new Interval(
                low <= -Infinite ? double.NegativeInfinity : low / unit,
                high >= Infinite ? double.PositiveInfinity : high / unit
            )
            : throw Fault(line, $"the lower limit on {what} is above the upper one");

    private Bus BusOf(int k, double[] row) =>
        new(
            k,
            (int)row[BusColumn.Number],
            row[BusColumn.Type] == BusType.Reference,
            new Complex(row[BusColumn.Pd], row[BusColumn.Qd]) / BaseMva,
            new Complex(row[BusColumn.Gs], row[BusColumn.Bs]) / BaseMva,
            Limits(Math.Max(0, row[BusColumn.Vmin]), row[BusColumn.Vmax], 1, buses.Lines[k], "the voltage"),
            double.DegreesToRadians(row[BusColumn.Va])
        );

    private Generator GeneratorOf(int k)
    {
        double[] row = generators.Rows[k];
        Interval p = Limits(row[GenColumn.Pmin], row[GenColumn.Pmax], BaseMva, generators.Lines[k], "the active power");
        Interval q = Limits(
            row[GenColumn.Qmin],
            row[GenColumn.Qmax],
            BaseMva,
            generators.Lines[k],
            "the reactive power"
        );
        if (row.Length > GenColumn.Qc2Max && row[GenColumn.Pc1] != row[GenColumn.Pc2])
        {
            Warn("generators' capability curves are left out, so the operating point may break them");
        }

        // A dispatchable load keeps the power factor of its limits.
        bool isLoad =
            p is { Low: < 0, High: 0 } && (q.Low == 0) != (q.High == 0) && double.IsFinite(q.Low + q.High + p.Low);
        double? ratio = isLoad ? (q.Low + q.High) / p.Low : null;
        return new Generator(
            k,
            Place(generators, k, GenColumn.Bus),
            p,
            q,
            CostOf(k, p),
            costs.Rows.Length > generators.Rows.Length ? CostOf(generators.Rows.Length + k, q) : null,
            ratio
        );
    }

    private CostCurve CostOf(int k, Interval limits)
    {
        double[] row = costs.Rows[k];
        int line = costs.Lines[k];
        bool isPolynomial = row[CostColumn.Model] == CostModel.Polynomial;
        double count = row[CostColumn.Count] * (isPolynomial ? 1 : 2);
        if (row[CostColumn.Model] is not (CostModel.PiecewiseLinear or CostModel.Polynomial))
        {
            throw Fault(line, "a cost's model must be 1 (piecewise linear) or 2 (polynomial)");
        }

        if (
            row[CostColumn.Count] != Math.Floor(row[CostColumn.Count])
            || row[CostColumn.Count] < (isPolynomial ? 0 : 2)
            || CostColumn.First + count > row.Length
        )
        {
            throw Fault(line, "the cost's count of points or coefficients does not fit its row");
        }

        double[] data = row[CostColumn.First..][..(int)count];
        double[] terms = [0, 0, 0, .. data];
        if (!Array.TrueForAll(data, value => Math.Abs(value) < Infinite))
        {
            throw Fault(line, "a cost must have finite numbers");
        }

        if (isPolynomial && Array.Exists(terms[..^3], value => value != 0))
        {
            throw Fault(line, "polynomial costs above degree two are not supported");
        }

        CostCurve curve = isPolynomial
            ? new CostCurve(terms[^3] * BaseMva * BaseMva, terms[^2] * BaseMva, terms[^1], [])
            : new CostCurve(0, 0, 0, [.. data.Chunk(2).Select(point => (point[0] / BaseMva, point[1]))]);
        if (curve.Points.Zip(curve.Points.Skip(1)).Any(pair => pair.Second.X - pair.First.X < Negligible))
        {
            throw Fault(line, "the points of a piecewise-linear cost must ascend in power");
        }

        if (curve.IsConvex) return curve;
        Warn("a cost that is not convex is replaced by its convex envelope in the bound");
        return double.IsFinite(limits.High - limits.Low)
            ? curve
            : throw Fault(line, "a cost that is not convex needs finite limits");
    }

    private Branch BranchOf(int k)
    {
        double[] row = branches.Rows[k];
        int from = Place(branches, k, BranchColumn.From);
        int to = Place(branches, k, BranchColumn.To);
        int line = branches.Lines[k];
        if (Math.Abs(row[BranchColumn.R]) + Math.Abs(row[BranchColumn.X]) < Negligible || from == to)
        {
            throw Fault(line, from == to ? "a branch joins a bus to itself" : "a branch in service has no impedance");
        }

        if (
            row[BranchColumn.RateA] < 0
            || (row[BranchColumn.Tap] != 0 && Math.Abs(row[BranchColumn.Tap]) < LeastTapRatio)
        )
        {
            throw Fault(line, "a branch's rating is negative, or its tap ratio is next to zero");
        }

        Complex series = 1 / new Complex(row[BranchColumn.R], row[BranchColumn.X]);
        Complex own = series + new Complex(0, row[BranchColumn.B] / 2);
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
            row[BranchColumn.RateA] is 0 or >= Infinite ? double.PositiveInfinity : row[BranchColumn.RateA] / BaseMva,
            Limits(
                low <= -FullTurn ? double.NegativeInfinity : low,
                high >= FullTurn ? double.PositiveInfinity : high,
                AcEquations.DegreesPerRadian,
                line,
                "the angle difference"
            ),
            double.DegreesToRadians(row[BranchColumn.Shift])
        );
    }
}
