using TreeIpm.Power.Matpower;

namespace TreeIpm.Power;

/// <summary>A power grid with its costs and limits, as a MATPOWER case describes it. Instances are immutable.</summary>
public sealed class PowerCase
{
    private PowerCase(CaseFile file)
    {
        var tables = new CaseTables(file);
        (File, BaseMva, Buses, Generators, Branches, Warnings) = (file, tables.BaseMva, tables.Buses, tables.Generators, tables.Branches, tables.Warnings.AsReadOnly());
        Islands = CaseTables.Islands(Buses.Length, Branches.Select(branch => (branch.From, branch.To)));
    }

    /// <summary>What the case has that the model leaves out or loosens. The lower bound stays valid.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal CaseFile File { get; }

    internal double BaseMva { get; }

    internal Bus[] Buses { get; }

    internal Generator[] Generators { get; }

    internal Branch[] Branches { get; }

    /// <summary>For each bus, one bus of its island, the same for all in it.</summary>
    internal int[] Islands { get; }

    /// <summary>Reads a case of format version 2, plain or gzipped. Unit conversions are evaluated; no code is run.</summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">The case is malformed, has no costs, or has what the model can't bound.</exception>
    public static PowerCase Read(Stream stream, string name) => new(new CaseFile(InputFile.ReadText(stream, name), name));
}
