using System.Diagnostics.CodeAnalysis;
using TreeIpm.Power.Areas;
using TreeIpm.Power.Matpower;
using TreeIpm.Power.Outages;
using static System.FormattableString;

namespace TreeIpm.Power;

/// <summary>A power grid with its costs and limits, as a MATPOWER case describes it. Instances are immutable.</summary>
public sealed class PowerCase
{
    private const int QuotedLength = 40;

    private PowerCase(CaseFile file, bool withCosts, Area? area)
    {
        var tables = new CaseTables(file, withCosts, area);
        Area = area;
        File = file;
        BaseMva = tables.BaseMva;
        SourceTables sources = tables.Sources;
        Equip(
            new Equipment(tables.Buses, [.. sources.Sources], [.. sources.Ties], [.. sources.DcLines], tables.Branches)
        );
        Warnings = [.. tables.Warnings, .. area is null ? [] : AreaExposure.Of(this)];
    }

    /// <summary>
    /// What the case has that the model leaves out or loosens, and how it was read where that is in doubt. For an
    /// area, also what it is too small to hide from its neighbours.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>The names in mpc.bus_name, by bus number. It is empty if the case has none.</summary>
    public IReadOnlyDictionary<int, string> BusNames => field ??= Matpower.BusNames.Of(File).AsReadOnly();

    /// <summary>An outage for each branch in service.</summary>
    public IReadOnlyList<Outage> BranchOutages => [.. OwnBranches.Select(branch => Outage.Of(this, [branch.Row], []))];

    /// <summary>An outage for each generator in service.</summary>
    public IReadOnlyList<Outage> GeneratorOutages =>
        [.. Sources[..GeneratorCount].Select(source => Outage.Of(this, [], [source.Row]))];

    internal CaseFile File { get; }

    internal Equipment Equipment { get; private set; }

    internal double BaseMva { get; }

    /// <summary>The case's own, and then the far ends of its tie lines.</summary>
    internal Bus[] Buses => Equipment.Buses;

    internal Bus[] OwnBuses { get; private set; }

    /// <summary>The generators, and then the ends of the DC lines.</summary>
    internal Source[] Sources => Equipment.Sources;

    internal int GeneratorCount => Sources.Length - 2 * DcLines.Length;

    internal Output[] Outputs { get; private set; }

    internal Tie[] Ties => Equipment.Ties;

    internal DcLine[] DcLines => Equipment.DcLines;

    /// <summary>The case's own, and then its tie lines.</summary>
    internal Branch[] Branches => Equipment.Branches;

    internal Branch[] OwnBranches { get; private set; }

    /// <summary>The ends at its own buses.</summary>
    internal IEnumerable<BranchEnd> Ends => Branches.SelectMany(branch => branch.Ends).Where(end => IsOwn(end.Here));

    internal BusAngles Angles { get; private set; }

    /// <summary>Its side of an agreement, if it is one operator's area.</summary>
    internal Area? Area { get; }

    /// <summary>The other operators, during a run with them.</summary>
    internal JointGrid? Joint { get; private set; }

    internal OwnerGroup? Group => Joint?.Group;

    internal bool IsTightened { get; private set; }

    /// <summary>
    /// Reads a case from an M-file or a MAT-file, plain or gzipped. Unit conversions are evaluated; no code is run.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">
    /// The case is malformed, has no costs, or has what the model can't bound.
    /// </exception>
    public static PowerCase Read(Stream stream, string name) => Read(stream, name, memoryLimit: null);

    /// <summary>
    /// As <see cref="Read(Stream, string)"/>, within a memory limit in bytes. Null is the machine's memory.
    /// </summary>
    /// <exception cref="MemoryLimitException">Reading alone would pass the limit.</exception>
    public static PowerCase Read(Stream stream, string name, long? memoryLimit) =>
        Read(stream, name, withCosts: true, memoryLimit);

    /// <summary>
    /// Reads one operator's area, for <see cref="OptimalPowerFlow.SolveTogether"/>. It has no tie lines, since those
    /// are in the agreement, and it needs no generator and no reference bus.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <param name="agreement">The agreement.</param>
    /// <param name="owner">The operator.</param>
    /// <exception cref="InputException">The case is malformed, or lacks the bus of a tie line.</exception>
    /// <exception cref="ArgumentException">The agreement has no tie lines, or no such owner.</exception>
    public static PowerCase ReadArea(Stream stream, string name, Agreement agreement, string owner)
    {
        ArgumentNullException.ThrowIfNull(agreement);
        return Read(stream, name, withCosts: true, area: new Area(agreement, owner));
    }

    /// <summary>
    /// Cuts the case into areas, for a trial: its own if it has as many as there are owners, and else across few lines.
    /// </summary>
    /// <returns>
    /// The text of each owner's M-file, the lines between them, and where the parts differ from the case.
    /// </returns>
    /// <exception cref="NotSupportedException">The case has too few buses or mpc.branch_g, or is an area.</exception>
    public (IReadOnlyList<string> Cases, IReadOnlyList<TieLine> Ties, IReadOnlyList<string> Warnings) Split(
        IReadOnlyList<string> owners
    )
    {
        ArgumentNullException.ThrowIfNull(owners);
        ArgumentOutOfRangeException.ThrowIfZero(owners.Count, nameof(owners));
        if (Area is not null) throw new NotSupportedException("An area can't be split again.");
        if (File[BranchConductances.Field] is { Count: > 0 })
        {
            throw new NotSupportedException($"A tie line has no conductance, as in mpc.{BranchConductances.Field}.");
        }

        var split = new CaseSplit(this, owners);
        return ([.. owners.Select((_, part) => split.CaseOf(part))], split.Ties, split.Warnings);
    }

    internal static PowerCase Read(
        Stream stream,
        string name,
        bool withCosts,
        long? memoryLimit = null,
        Area? area = null
    )
    {
        (string source, bool isConverted) = InputFile.ReadMatlab(stream, name, "mpc", memoryLimit);
        try
        {
            return new PowerCase(new CaseFile(source, name), withCosts, area);
        }
        catch (InputException fault) when (isConverted && fault.Line is { } line)
        {
            // A MAT-file has no lines, so the row is quoted.
            string row = source.Split('\n').ElementAtOrDefault(line - 1) ?? "";
            throw new InputException(name, null, $"{fault.Cause} (at \"{string.Concat(row.Take(QuotedLength))}\")");
        }
    }

    /// <summary>
    /// The same case, whose relaxation also holds cuts that its limits imply: lifted nonlinear cuts, and limits on
    /// currents. Its bound can be higher, and takes longer.
    /// </summary>
    public PowerCase Tighten()
    {
        var copy = (PowerCase)MemberwiseClone();
        copy.IsTightened = true;
        return copy;
    }

    /// <summary>An outage of several branches and generators at once, each by its row in the case, from 0.</summary>
    /// <exception cref="ArgumentException">There is none, or one is not in service.</exception>
    public Outage OutageOf(IEnumerable<int> branches, IEnumerable<int> generators, string? name = null)
    {
        ArgumentNullException.ThrowIfNull(branches);
        ArgumentNullException.ThrowIfNull(generators);
        return Outage.Of(this, [.. branches.Distinct()], [.. generators.Distinct()], name);
    }

    /// <summary>
    /// Reads a list of outages in CSV, with the columns kind (branch or generator), row (from 1) and an optional name.
    /// Lines with one name are one outage.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">It is malformed, or names what is not in service.</exception>
    public IReadOnlyList<Outage> ReadOutages(Stream stream, string name) =>
        OutageFile.Read(this, string.Concat(InputFile.ReadPieces(stream, name)), name);

    /// <summary>The same case with other equipment.</summary>
    internal PowerCase With(Equipment equipment)
    {
        var copy = (PowerCase)MemberwiseClone();
        copy.Equip(equipment);
        return copy;
    }

    /// <summary>This area among the others. All operators call it together.</summary>
    internal PowerCase In(Meeting meeting)
    {
        var copy = (PowerCase)MemberwiseClone();
        copy.Joint = new JointGrid(Area!, meeting);
        copy.Angles = new BusAngles(Buses, Branches, Area, copy.Group);
        return copy;
    }

    internal string NameOf(Branch line) =>
        Invariant($"{(line.IsTieLine ? "tie" : "branch")} {line.Row + 1} ")
        + Invariant($"from {Buses[line.From].Number} to {Buses[line.To].Number}");

    internal string NameOf(Source source, string kind) =>
        Invariant($"{kind} {source.Row + 1} at {Buses[source.Bus].Number}");

    /// <summary>Whether a bus is the case's own. A tie line's angle counts at the operator of its from bus.</summary>
    internal bool IsOwn(int bus) => bus < OwnBuses.Length;

    /// <summary>Of all balances, bus k has the numbers 2k and 2k + 1. This is the one that an output feeds.</summary>
    internal int BalanceOf(int output) => 2 * Sources[output / 2].Bus + output % 2;

    /// <summary>The balances' multipliers by bus number, per MWh and per MVArh.</summary>
    internal (int Bus, double Active, double Reactive)[] BusPrices(double[] balances) =>
        [.. OwnBuses.Select((bus, k) => (bus.Number, balances[2 * k] / BaseMva, balances[2 * k + 1] / BaseMva))];

    [MemberNotNull(nameof(Equipment), nameof(Outputs), nameof(OwnBuses), nameof(OwnBranches), nameof(Angles))]
    private void Equip(Equipment equipment)
    {
        Equipment = equipment;
        Outputs = [.. Sources.SelectMany(source => new[] { source.P, source.Q })];
        OwnBuses = Array.FindAll(Buses, bus => !bus.IsForeign);
        OwnBranches = Array.FindAll(Branches, branch => !branch.IsTieLine);
        Angles = new BusAngles(Buses, Branches);
    }
}
