using System.Numerics;

namespace TreeIpm.Power.Matpower;

/// <summary>Checks a case's tables, and turns what is in service into per unit, as MATPOWER's manual (chapter 3 and appendix B) defines it.</summary>
internal sealed class CaseTables
{
    private readonly CaseFile file;
    private readonly Table buses, generators, branches, costs;
    private readonly Dictionary<double, int> rowOfBus = [];

    // Each bus row's place among the buses in service, or -1.
    private readonly int[] places;

    public CaseTables(CaseFile file)
    {
        this.file = file;
        if (file.ReadAsVersionOne is { } doubt) Warn(doubt);
        (buses, generators, branches) = (Required("bus", 13, 11, 12), Required("gen", 10, 3, 4, 8, 9), Required("branch", 11, 5, 6, 7, 11, 12));
        BaseMva = file["baseMVA"] is { Count: 1, Rows: [[> 1e-9 and < 1e12 and double value]] } ? value : throw Fault(file["baseMVA"]?.Lines.FirstOrDefault(), "mpc.baseMVA must be given, as a positive number");
        costs = file["gencost"] is { Count: > 0 } ? Required("gencost", 4) : throw Fault(null, "the case has no mpc.gencost, and an optimal power flow needs the generators' costs");
        if (costs.Rows.Length != generators.Rows.Length && costs.Rows.Length != 2 * generators.Rows.Length)
        {
            throw Fault(costs.Lines[0], $"mpc.gencost has {costs.Rows.Length} rows for {generators.Rows.Length} generators");
        }

        CheckExtras();
        foreach ((int k, double[] row) in buses.Rows.Index())
        {
            if (row[0] != Math.Floor(row[0]) || Math.Abs(row[0]) > int.MaxValue || row[1] is not (1 or 2 or 3 or 4)) throw Fault(buses.Lines[k], "a bus needs a whole number, and a type from 1 to 4");
            if (!rowOfBus.TryAdd(row[0], k)) throw Fault(buses.Lines[k], FormattableString.Invariant($"bus {row[0]} is given twice"));
        }

        int[] live = [.. Enumerable.Range(0, generators.Rows.Length).Where(k => Connected(generators, k, 0) & generators.Rows[k][7] > 0)];
        int[] closed = [.. Enumerable.Range(0, branches.Rows.Length).Where(k => Connected(branches, k, 0) & Connected(branches, k, 1) & branches.Rows[k][10] != 0)];
        places = PlaceBuses(live, closed);
        Buses = [.. buses.Rows.Index().Where(pair => places[pair.Index] >= 0).Select(pair => BusOf(pair.Index, pair.Item))];
        Generators = Array.ConvertAll(live, GeneratorOf);
        Branches = [.. closed.Where(k => Place(branches, k, 0) >= 0).Select(BranchOf)];
        if (Buses.Length == 0) throw Fault(null, "the case has no bus in service with a load or a generator");
    }

    public double BaseMva { get; }

    public Bus[] Buses { get; }

    public Generator[] Generators { get; }

    public Branch[] Branches { get; }

    public List<string> Warnings { get; } = [];

    private InputException Fault(int? line, string cause) => new(file.Name, line > 0 ? line : null, cause);

    private void Warn(string warning)
    {
        if (!Warnings.Contains(warning)) Warnings.Add(warning);
    }

    /// <summary>A table whose first columns are finite, apart from those that hold limits.</summary>
    private Table Required(string field, int columns, params int[] limits)
    {
        Table table = file[field] ?? throw Fault(null, $"the case has no mpc.{field}");
        if (table.Rows.Length > 0 && table.Columns < columns) throw Fault(table.Lines[0], $"mpc.{field} has {table.Columns} columns, and needs at least {columns}");
        foreach ((int k, double[] row) in table.Rows.Index())
        {
            for (int j = 0; j < Math.Min(row.Length, field == "branch" ? 13 : columns); j++)
            {
                if (!(Math.Abs(row[j]) < 1e30) && !(limits.Contains(j) && !double.IsNaN(row[j]))) throw Fault(table.Lines[k], $"column {j + 1} of mpc.{field} must be a finite number");
            }
        }

        return table;
    }

    private void CheckExtras()
    {
        if (file["dcline"] is { } lines && Array.FindIndex(lines.Rows, row => row.Length < 3 || row[2] != 0) is >= 0 and int k) throw Fault(lines.Lines[k], "DC lines in service (mpc.dcline) are not supported");
        foreach ((string field, int line, string source, _) in file.Others.Where(other => other.Source.Replace(" ", "", StringComparison.Ordinal) is not ("[]" or "{}")))
        {
            string head = field.Split('.')[0];
            if (head is "N" or "H" or "Cw" or "fparm" or "userfcn" or "softlims" or "storage" or "busdc" or "convdc" or "branchdc" or "switch") throw Fault(line, $"mpc.{head} changes the costs or the equipment, and is not supported");
            if (head is "A" or "if" or "reserves" or "user_constraints") Warn($"the constraints in mpc.{head} are left out, so the operating point may break them");
            if (head is "buslink" or "lc" || head.EndsWith("3p", StringComparison.Ordinal))
            {
                Warn("the three-phase tables (mpc.bus3p, mpc.buslink and the like) are left out, so the bound and the point "
                    + "are those of the grid without that equipment and its load");
            }
        }
    }

    private bool Connected(Table table, int row, int column) => rowOfBus.TryGetValue(table.Rows[row][column], out int bus)
        ? buses.Rows[bus][1] != 4
        : throw Fault(table.Lines[row], FormattableString.Invariant($"bus {table.Rows[row][column]} is not in mpc.bus"));

    private int Place(Table table, int row, int column) => places[rowOfBus[table.Rows[row][column]]];

    /// <summary>An island with no generator and no load is dead, and is left out like an isolated bus.</summary>
    private int[] PlaceBuses(int[] live, int[] closed)
    {
        int[] islands = Islands.Of(buses.Rows.Length, closed.Select(k => (rowOfBus[branches.Rows[k][0]], rowOfBus[branches.Rows[k][1]])));
        HashSet<int> alive = [.. live.Select(k => islands[rowOfBus[generators.Rows[k][0]]]), .. buses.Rows.Index().Where(bus => bus.Item is [_, not 4, ..] and not [_, _, 0, 0, ..]).Select(bus => islands[bus.Index])];
        if (buses.Rows.Index().Any(bus => bus.Item[1] != 4 && !alive.Contains(islands[bus.Index]))) Warn("buses cut off from every generator and load are left out");
        int count = 0;
        return Array.ConvertAll(islands, island => alive.Contains(island) ? count++ : -1);
    }

    private Interval Limits(double low, double high, double unit, int line, string what) => low <= high && low < 1e30 && high > -1e30
        ? new Interval(low <= -1e30 ? double.NegativeInfinity : low / unit, high >= 1e30 ? double.PositiveInfinity : high / unit)
        : throw Fault(line, $"the lower limit on {what} is above the upper one");

    private Bus BusOf(int k, double[] row) => new(
        k, (int)row[0], row[1] == 3, new Complex(row[2], row[3]) / BaseMva, new Complex(row[4], row[5]) / BaseMva, Limits(Math.Max(0, row[12]), row[11], 1, buses.Lines[k], "the voltage"), double.DegreesToRadians(row[8]));

    private Generator GeneratorOf(int k)
    {
        double[] row = generators.Rows[k];
        (Interval p, Interval q) = (Limits(row[9], row[8], BaseMva, generators.Lines[k], "the active power"), Limits(row[4], row[3], BaseMva, generators.Lines[k], "the reactive power"));
        if (row.Length >= 16 && row[10] != row[11]) Warn("generators' capability curves are left out, so the operating point may break them");
        double? ratio = p is { Low: < 0, High: 0 } && (q.Low == 0) != (q.High == 0) && double.IsFinite(q.Low + q.High + p.Low) ? (q.Low + q.High) / p.Low : null;
        return new Generator(k, Place(generators, k, 0), p, q, CostOf(k, p), costs.Rows.Length > generators.Rows.Length ? CostOf(generators.Rows.Length + k, q) : null, ratio);
    }

    private CostCurve CostOf(int k, Interval limits)
    {
        (double[] row, int line) = (costs.Rows[k], costs.Lines[k]);
        double count = row[3] * (row[0] == 1 ? 2 : 1);
        if (row[0] is not (1 or 2)) throw Fault(line, "a cost's model must be 1 (piecewise linear) or 2 (polynomial)");
        if (row[3] != Math.Floor(row[3]) || count < (row[0] == 1 ? 4 : 0) || 4 + count > row.Length) throw Fault(line, "the cost's count of points or coefficients does not fit its row");
        double[] data = row[4..(4 + (int)count)], terms = [0, 0, 0, .. data];
        if (!Array.TrueForAll(data, value => Math.Abs(value) < 1e30)) throw Fault(line, "a cost must have finite numbers");
        if (row[0] == 2 && Array.Exists(terms[..^3], value => value != 0)) throw Fault(line, "polynomial costs above degree two are not supported");
        CostCurve curve = row[0] == 2
            ? new CostCurve(terms[^3] * BaseMva * BaseMva, terms[^2] * BaseMva, terms[^1], [])
            : new CostCurve(0, 0, 0, [.. data.Chunk(2).Select(point => (point[0] / BaseMva, point[1]))]);
        if (curve.Points.Zip(curve.Points.Skip(1)).Any(pair => pair.Second.X - pair.First.X < 1e-30)) throw Fault(line, "the points of a piecewise-linear cost must ascend in power");
        if (curve.IsConvex) return curve;
        Warn("a cost that is not convex is replaced by its convex envelope in the bound");
        return double.IsFinite(limits.High - limits.Low) ? curve : throw Fault(line, "a cost that is not convex needs finite limits");
    }

    private Branch BranchOf(int k)
    {
        (double[] row, int from, int to, int line) = (branches.Rows[k], Place(branches, k, 0), Place(branches, k, 1), branches.Lines[k]);
        if (Math.Abs(row[2]) + Math.Abs(row[3]) < 1e-30 || from == to) throw Fault(line, from == to ? "a branch joins a bus to itself" : "a branch in service has no impedance");
        if (row[5] < 0 || (row[8] != 0 && Math.Abs(row[8]) < 1e-9)) throw Fault(line, "a branch's rating is negative, or its tap ratio is next to zero");
        Complex series = 1 / new Complex(row[2], row[3]), own = series + new Complex(0, row[4] / 2), tap = Complex.FromPolarCoordinates(row[8] == 0 ? 1 : row[8], double.DegreesToRadians(row[9]));
        (double low, double high) = row.Length < 13 || (row[11] == 0 && row[12] == 0) ? (-360, 360) : (row[11], row[12]);
        return new Branch(
            k, from, to, [new(from, to, own / (tap.Magnitude * tap.Magnitude), -series / Complex.Conjugate(tap)), new(to, from, own, -series / tap)],
            row[5] is 0 or >= 1e30 ? double.PositiveInfinity : row[5] / BaseMva,
            Limits(low <= -360 ? double.NegativeInfinity : low, high >= 360 ? double.PositiveInfinity : high, 180 / Math.PI, line, "the angle difference"),
            double.DegreesToRadians(row[9]));
    }
}
