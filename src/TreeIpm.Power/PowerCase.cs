using TreeIpm.Power.Matpower;

namespace TreeIpm.Power;

/// <summary>A power grid with its costs and limits, as a MATPOWER case describes it. Instances are immutable.</summary>
public sealed class PowerCase
{
    private const int QuotedLength = 40;

    private PowerCase(CaseFile file)
    {
        var tables = new CaseTables(file);
        File = file;
        BaseMva = tables.BaseMva;
        Buses = tables.Buses;
        Generators = tables.Generators;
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

    internal Generator[] Generators { get; }

    internal Branch[] Branches { get; }

    internal BusAngles Angles { get; }

    /// <summary>
    /// Reads a case from an M-file or a MAT-file, plain or gzipped. Unit conversions are evaluated; no code is run.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">
    /// The case is malformed, has no costs, or has what the model can't bound.
    /// </exception>
    public static PowerCase Read(Stream stream, string name)
    {
        (string source, bool isConverted) = InputFile.ReadMatlab(stream, name, "mpc");
        try
        {
            return new PowerCase(new CaseFile(source, name));
        }
        catch (InputException fault) when (isConverted && fault.Line is { } line)
        {
            // A MAT-file has no lines, so the row is quoted.
            string row = source.Split('\n').ElementAtOrDefault(line - 1) ?? "";
            throw new InputException(name, null, $"{fault.Cause} (at \"{string.Concat(row.Take(QuotedLength))}\")");
        }
    }
}
