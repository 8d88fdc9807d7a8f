namespace TreeIpm.Robustness;

/// <summary>Reads a model in JSON as it comes, a run of items on each thread.</summary>
internal sealed class ModelReader(string name, SolverOptions options)
{
    private const int SubsystemsKey = 0;

    private static readonly string[] Keys = ["subsystems", "links", "$schema", "description"];

    private readonly List<Subsystem> subsystems = [];
    private readonly List<int> lines = [];
    private readonly List<Wire> wires = [];

    /// <summary>Links that come before the subsystems have to wait for them.</summary>
    private readonly List<(Link Link, int Line)> waiting = [];
    private Wiring? wiring;

    public Network Read(IEnumerable<string> text)
    {
        double bytes = 0;
        var splitter = new ItemSplitter(name, "the model", Keys, lists: 2, length =>
            Budget.Poll(bytes + ModelBytes.PerParsedByte * length)
        );
        foreach (Parsed run in Pipeline.Map(splitter.Runs(text), options.Threads, Parse))
        {
            foreach ((Subsystem subsystem, int line) in run.Subsystems)
            {
                bytes += ModelBytes.Of(subsystem);
                subsystems.Add(subsystem);
                lines.Add(line);
            }

            bytes += ModelBytes.PerLink * run.Links.Length;
            Budget.Poll(bytes);
            waiting.AddRange(run.Links);
            if (run.Links.Length > 0 && subsystems.Count > 0) Connect(splitter.FirstLine);
        }

        Connect(splitter.FirstLine);
        return new Network([.. subsystems], [.. wires]);
    }

    private Parsed Parse(ItemRun run)
    {
        var reader = new ItemReader(run, name);
        return run.Key == SubsystemsKey ? new Parsed(reader.Subsystems(), []) : new Parsed([], reader.Links());
    }

    /// <summary>Resolves the links read so far. Once links follow subsystems, all subsystems are known.</summary>
    private void Connect(int firstLine)
    {
        wiring ??= new Wiring([.. subsystems], (k, cause) =>
            new InputException(name, k < 0 ? firstLine : lines[k], cause)
        );
        foreach ((Link link, int line) in waiting)
        {
            try
            {
                wires.Add(wiring.Of(link, wires.Count));
            }
            catch (ArgumentException exception)
            {
                throw new InputException(name, line, exception.Message);
            }
        }

        waiting.Clear();
    }

    private sealed record Parsed((Subsystem Item, int Line)[] Subsystems, (Link Item, int Line)[] Links);
}
