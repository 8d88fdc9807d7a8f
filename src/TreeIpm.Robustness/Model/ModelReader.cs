namespace TreeIpm.Robustness;

/// <summary>Reads a model in JSON as it comes, a run of items on each thread.</summary>
internal sealed class ModelReader(string name, SolverOptions options)
{
    private const int Lists = 4;

    private static readonly string[] Keys =
        ["subsystems", "links", "inputs", "outputs", "sample_time", "$schema", "description"];

    private readonly List<Subsystem> subsystems = [];
    private readonly List<int> lines = [];
    private readonly List<Wire> wires = [];

    /// <summary>Links that come before the subsystems have to wait for them.</summary>
    private readonly List<(Link Link, int Line)> waiting = [];
    private readonly List<(NamedPort, int)> inputs = [];
    private readonly List<(NamedPort, int)> outputs = [];
    private double? sampleTime;
    private Wiring? wiring;

    public Network Read(IEnumerable<string> text)
    {
        double bytes = 0;
        var splitter = new ItemSplitter(name, "the model", Keys, Lists, kept: Lists + 1, length =>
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

            inputs.AddRange(run.Inputs);
            outputs.AddRange(run.Outputs);
            sampleTime ??= run.SampleTime;
            bytes += ModelBytes.PerLink * (run.Links.Length + run.Inputs.Length + run.Outputs.Length);
            Budget.Poll(bytes);
            waiting.AddRange(run.Links);
            if (run.Links.Length > 0 && subsystems.Count > 0) Connect(splitter.FirstLine);
        }

        Connect(splitter.FirstLine);
        return new Network([.. subsystems], [.. wires], Ports(inputs, wiring!.Input), Ports(outputs, wiring.Output))
        {
            SampleTime = sampleTime,
        };
    }

    private Parsed Parse(ItemRun run)
    {
        var reader = new ItemReader(run, name);
        return Keys[run.Key] switch
        {
            "subsystems" => new Parsed { Subsystems = reader.Subsystems() },
            "links" => new Parsed { Links = reader.Links() },
            "inputs" => new Parsed { Inputs = reader.Inputs() },
            "outputs" => new Parsed { Outputs = reader.Outputs() },
            _ => new Parsed { SampleTime = reader.SampleTime() },
        };
    }

    /// <summary>Resolves the links read so far. Once links follow subsystems, all subsystems are known.</summary>
    private void Connect(int firstLine)
    {
        wiring ??= new Wiring([.. subsystems], (k, cause) =>
            new InputException(name, k < 0 ? firstLine : lines[k], cause)
        );
        foreach ((Link link, int line) in waiting) wires.Add(AtLine(line, () => wiring.Of(link, wires.Count)));
        waiting.Clear();
    }

    private Port[] Ports(List<(NamedPort Port, int Line)> ports, Func<Label, string, int, Port> find) =>
        [.. ports.Select(at => AtLine(at.Line, () => find(at.Port.Label, at.Port.Subsystem, at.Port.Number)))];

    private T AtLine<T>(int line, Func<T> resolve)
    {
        try
        {
            return resolve();
        }
        catch (ArgumentException exception)
        {
            throw new InputException(name, line, exception.Message);
        }
    }

    private sealed record Parsed
    {
        public (Subsystem Item, int Line)[] Subsystems { get; init; } = [];

        public (Link Item, int Line)[] Links { get; init; } = [];

        public (NamedPort Item, int Line)[] Inputs { get; init; } = [];

        public (NamedPort Item, int Line)[] Outputs { get; init; } = [];

        public double? SampleTime { get; init; }
    }
}
