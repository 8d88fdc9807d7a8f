using System.Globalization;
using TreeIpm.Power.Bound;
using TreeIpm.Power.Matpower;

namespace TreeIpm.Power.Areas;

/// <summary>Cuts a case into one for each operator. Buses keep their numbers.</summary>
internal sealed class CaseSplit
{
    /// <summary>A short line counts as so many: as a tie it loses the digits that its own scaling would keep.</summary>
    private const double ShortLineWeight = 4;

    private readonly PowerCase grid;
    private readonly IReadOnlyList<string> owners;
    private readonly double[][] buses;
    private readonly Dictionary<double, int> rowOfBus;

    /// <summary>By the bus's row.</summary>
    private readonly int[] parts;

    public CaseSplit(PowerCase grid, IReadOnlyList<string> owners)
    {
        this.grid = grid;
        this.owners = owners;
        buses = Rows("bus");
        rowOfBus = buses.Index().ToDictionary(bus => bus.Item[BusColumn.Number], bus => bus.Index);

        // A DC line can't be a tie, so its ends stay together.
        int[] nodes = Islands.Of(
            grid.Buses.Length,
            grid.DcLines.Select(line => (grid.Sources[line.From].Bus, grid.Sources[line.To].Bus))
        );
        int[] inService = ByAreas(nodes) ?? ByCut(nodes);
        parts = new int[buses.Length];
        foreach ((Bus bus, int part) in grid.Buses.Zip(inService)) parts[bus.Row] = part;
        if (grid.Angles.FurtherReferences.Length > 0)
        {
            Warnings.Add("an island has several reference buses. Only those in one area will keep their angles");
        }
    }

    public List<string> Warnings { get; } = [];

    public TieLine[] Ties =>
        [
            .. from branch in grid.Branches
               let row = Rows("branch")[branch.Row]
               where PartOf(row[BranchColumn.From]) != PartOf(row[BranchColumn.To])
               select TieOf(row, branch),
        ];

    /// <summary>An operator's case, with its own rows of the tables that the model reads.</summary>
    public string CaseOf(int part)
    {
        bool IsOwn(double[] row, params int[] columns) => Array.TrueForAll(columns, k => PartOf(row[k]) == part);
        double[][] generators = Rows("gen");
        double[][] dcLines = grid.DcLines.Length > 0 ? Rows("dcline") : [];
        bool IsOwnDcLine(int k) => k < dcLines.Length && IsOwn(dcLines[k], DcLineColumn.From, DcLineColumn.To);
        bool IsOwnGenerator(int k) => IsOwn(generators[k % generators.Length], GenColumn.Bus);
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        CaseWriter.WriteTables(
            text,
            owners[part],
            [$"The area of '{owners[part]}'. Its tie lines are in the agreement."],
            grid.BaseMva,
            [
                ("bus", Array.FindAll(buses, row => IsOwn(row, BusColumn.Number))),
                ("gen", [.. generators.Where((_, k) => IsOwnGenerator(k))]),
                ("branch", Array.FindAll(Rows("branch"), row => IsOwn(row, BranchColumn.From, BranchColumn.To))),
                ("gencost", [.. Rows("gencost").Where((_, k) => IsOwnGenerator(k))]),
                ("dcline", [.. dcLines.Where((_, k) => IsOwnDcLine(k))]),
                ("dclinecost", [.. Rows("dclinecost").Where((_, k) => IsOwnDcLine(k))]),
            ]
        );
        if (Enumerable.Range(0, dcLines.Length).Any(IsOwnDcLine)) text.Write("\nmpc = toggle_dcline(mpc, 'on');\n");
        return text.ToString();
    }

    private double[][] Rows(string field) => grid.File[field]?.Rows ?? [];

    private int PartOf(double bus) => parts[rowOfBus[bus]];

    private TieLine TieOf(double[] row, Branch branch)
    {
        (string, int) End(int column) => (owners[PartOf(row[column])], (int)row[column]);
        return new TieLine(End(BranchColumn.From), End(BranchColumn.To), row[BranchColumn.R], row[BranchColumn.X])
        {
            B = row[BranchColumn.B],
            BaseMva = grid.BaseMva,
            Rating = double.IsFinite(branch.Rating) ? row[BranchColumn.RateA] : 0,
            Ratio = row[BranchColumn.Tap],
            Shift = row[BranchColumn.Shift],
            AngleMin = double.IsFinite(branch.Angle.Low) ? row[BranchColumn.AngMin] : -CaseTables.FullTurn,
            AngleMax = double.IsFinite(branch.Angle.High) ? row[BranchColumn.AngMax] : CaseTables.FullTurn,
        };
    }

    /// <summary>The parts of the buses in service, if their areas are as many as the operators.</summary>
    private int[]? ByAreas(int[] nodes)
    {
        double[] stated = Array.ConvertAll(grid.Buses, bus => buses[bus.Row][BusColumn.Area]);
        double[] ofNode = new double[nodes.Length];
        for (int k = nodes.Length - 1; k >= 0; k--) ofNode[nodes[k]] = stated[k];
        double[] areas = Array.ConvertAll(nodes, node => ofNode[node]);
        double[] distinct = [.. areas.Distinct().Order()];
        if (distinct.Length != owners.Count) return null;
        foreach (Bus moved in grid.Buses.Where((_, k) => !areas[k].Equals(stated[k])))
        {
            Warnings.Add(FormattableString.Invariant($"bus {moved.Number} joins the area of its DC line's other end"));
        }

        return Array.ConvertAll(areas, area => Array.IndexOf(distinct, area));
    }

    private int[] ByCut(int[] nodes)
    {
        Dictionary<int, int> numbers = nodes.Distinct().Index().ToDictionary(node => node.Item, node => node.Index);
        if (numbers.Count < owners.Count)
        {
            throw new NotSupportedException($"The case has too few buses for {owners.Count} owners.");
        }

        int[] parted = GraphPartition.Of(
            [.. nodes.CountBy(node => node).Select(node => node.Value)],
            grid.Branches.Select(branch =>
                (
                    numbers[nodes[branch.From]],
                    numbers[nodes[branch.To]],
                    VoltageProducts.IsShort(branch.Ends[0]) ? ShortLineWeight : 1
                )
            ),
            owners.Count
        );
        return Array.ConvertAll(nodes, node => parted[numbers[node]]);
    }
}
