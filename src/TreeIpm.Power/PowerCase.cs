using TreeIpm.Power.Matpower;

namespace TreeIpm.Power;

/// <summary>A power grid with its costs and limits, as a MATPOWER case describes it. Instances are immutable.</summary>
public sealed class PowerCase
{
    private const int QuotedLength = 40;

    private PowerCase(CaseFile file, bool withCosts)
    {
        var tables = new CaseTables(file, withCosts);
        File = file;
        BaseMva = tables.BaseMva;
        Buses = tables.Buses;
        Sources = [.. tables.Sources.Sources];
        Outputs = [.. Sources.SelectMany(source => new[] { source.P, source.Q })];
        Ties = [.. tables.Sources.Ties];
        DcLines = [.. tables.Sources.DcLines];
        Branches = tables.Branches;
        Warnings = tables.Warnings.AsReadOnly();
        Angles = new BusAngles(Buses, Branches);
    }

    /// <summary>
    /// What the case has that the model leaves out or loosens, and how it was read where that is in doubt.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; }

    internal CaseFile File { get; }

    internal double BaseMva { get; }

    internal Bus[] Buses { get; }

    /// <summary>The generators, and then the ends of the DC lines.</summary>
    internal Source[] Sources { get; }

    internal int GeneratorCount => Sources.Length - 2 * DcLines.Length;

    internal Output[] Outputs { get; }

    internal Tie[] Ties { get; }

    internal DcLine[] DcLines { get; }

    internal Branch[] Branches { get; }

    internal BusAngles Angles { get; }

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

    internal static PowerCase Read(Stream stream, string name, bool withCosts, long? memoryLimit = null)
    {
        (string source, bool isConverted) = InputFile.ReadMatlab(stream, name, "mpc", memoryLimit);
        try
        {
            return new PowerCase(new CaseFile(source, name), withCosts);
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

    /// <summary>Of all balances, bus k has the numbers 2k and 2k + 1. This is the one that an output feeds.</summary>
    internal int BalanceOf(int output) => 2 * Sources[output / 2].Bus + output % 2;

    /// <summary>The balances' multipliers by bus number, per MWh and per MVArh.</summary>
    internal (int Bus, double Active, double Reactive)[] BusPrices(double[] balances) =>
        [.. Buses.Select((bus, k) => (bus.Number, balances[2 * k] / BaseMva, balances[2 * k + 1] / BaseMva))];
}
