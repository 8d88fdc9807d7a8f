namespace TreeIpm.Robustness;

/// <summary>Uncertain subsystems and the links between them. Instances are immutable.</summary>
public sealed class Network
{
    /// <summary>Joins subsystems.</summary>
    /// <exception cref="ArgumentException">
    /// There is no subsystem, a name is repeated, or a link has an unknown name or a missing port.
    /// </exception>
    public Network(IEnumerable<Subsystem> subsystems, IEnumerable<Link> links)
    {
        Subsystem[] all = [.. subsystems ?? throw new ArgumentNullException(nameof(subsystems))];
        Link[] given = [.. links ?? throw new ArgumentNullException(nameof(links))];
        var wiring = new Wiring(all, (_, fault) => new ArgumentException(fault));
        Subsystems = all.AsReadOnly();
        Links = given.AsReadOnly();
        Wires = [.. given.Select(wiring.Of)];
    }

    internal Network(Subsystem[] subsystems, Wire[] wires, Port[] inputs, Port[] outputs)
    {
        Subsystems = subsystems.AsReadOnly();
        Wires = wires;
        InputPorts = inputs;
        OutputPorts = outputs;
    }

    /// <summary>The subsystems.</summary>
    public IReadOnlyList<Subsystem> Subsystems { get; }

    /// <summary>The links.</summary>
    public IReadOnlyList<Link> Links
    {
        get => field ??= Array.ConvertAll(Wires, LinkOf).AsReadOnly();
        private init;
    }

    /// <summary>In seconds, if all subsystems are in discrete time. Frequencies stay in radians a second.</summary>
    /// <exception cref="ArgumentOutOfRangeException">It is not from 1e-30 to 1e30.</exception>
    public double? SampleTime
    {
        get;
        init =>
            field = value is null or (>= TimeBase.LeastSampleTime and <= TimeBase.MostSampleTime)
                ? value
                : throw new ArgumentOutOfRangeException(nameof(value), value, "It must be from 1e-30 to 1e30.");
    }

    /// <summary>
    /// The inputs of the gain that <see cref="RobustnessOptions.Gain"/> bounds. Each adds to an input w, which is
    /// numbered as for links.
    /// </summary>
    /// <exception cref="ArgumentException">One has an unknown name or a missing port.</exception>
    public IReadOnlyList<(string To, int Input)> Inputs
    {
        get => Array.ConvertAll(InputPorts, Named);
        init => InputPorts = Resolve(value, NewWiring().Input);
    }

    /// <summary>The outputs z of that gain.</summary>
    /// <inheritdoc cref="Inputs" path="/exception"/>
    public IReadOnlyList<(string From, int Output)> Outputs
    {
        get => Array.ConvertAll(OutputPorts, Named);
        init => OutputPorts = Resolve(value, NewWiring().Output);
    }

    internal Wire[] Wires { get; }

    internal Port[] InputPorts { get; private init; } = [];

    internal Port[] OutputPorts { get; private init; } = [];

    internal TimeBase Time => new(SampleTime);

    internal bool HasDelays =>
        Subsystems.Any(subsystem => Array.Exists(subsystem.Blocks, block => block.Kind == UncertaintyKind.Delay));

    /// <summary>
    /// Reads a model in JSON, plain or gzipped. Comments, trailing commas and any letter case in keys are allowed.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">The model is malformed.</exception>
    /// <exception cref="MemoryLimitException">The model is too large for the memory.</exception>
    public static Network Read(Stream stream, string name) => Read(stream, name, new SolverOptions());

    /// <summary>As <see cref="Read(Stream, string)"/>, with the threads and the memory limit of the options.</summary>
    /// <inheritdoc cref="Read(Stream, string)" path="/exception"/>
    public static Network Read(Stream stream, string name, SolverOptions options)
    {
        ArgumentNullException.ThrowIfNull(options);
        using Budget.Scope scope = Limits.Enter(memoryLimit: options.MemoryLimit);
        return new ModelReader(name, options).Read(InputFile.ReadPieces(stream, name));
    }

    /// <summary>
    /// The chain of Pakazad et al.: each subsystem has a real uncertainty, and a link each way with each neighbour. Its
    /// margin is between 1.25 and 2.25.
    /// </summary>
    public static Network Chain(int size, int seed = 1) => Generator.Tree(size, seed, preferential: false);

    /// <summary>As <see cref="Chain"/>, on a tree grown by preferential attachment.</summary>
    public static Network ScaleFree(int size, int seed = 1) => Generator.Tree(size, seed, preferential: true);

    /// <summary>
    /// Cuts the network across few links, for a trial. Returns each owner's part, and the links between.
    /// </summary>
    /// <exception cref="NotSupportedException">It has fewer subsystems than there are owners.</exception>
    public (IReadOnlyList<Network> Parts, IReadOnlyList<BorderLink> Links) Split(IReadOnlyList<string> owners)
    {
        ArgumentNullException.ThrowIfNull(owners);
        ArgumentOutOfRangeException.ThrowIfZero(owners.Count, nameof(owners));
        return NetworkSplit.Of(this, owners);
    }

    /// <summary>
    /// Checks that this network has the ports of an owner's links in an agreement. Returns warnings of what it is too
    /// small to hide from its neighbours.
    /// </summary>
    /// <exception cref="ArgumentException">It lacks a port, or the agreement has no links or no such owner.</exception>
    public IReadOnlyList<string> Check(Agreement agreement, string owner) =>
        [.. new OwnedNetwork(this, agreement ?? throw new ArgumentNullException(nameof(agreement)), owner).Warnings()];

    /// <summary>Writes the model in JSON.</summary>
    public void Write(Stream stream) => ModelWriter.Write(this, stream);

    internal Wiring NewWiring() => new([.. Subsystems], (_, fault) => new ArgumentException(fault));

    private static Port[] Resolve(IReadOnlyList<(string, int)> value, Func<Label, string, int, Port> find)
    {
        ArgumentNullException.ThrowIfNull(value);
        return [.. value.Select((port, k) => find(new Label("port", k), port.Item1, port.Item2))];
    }

    private (string, int) Named(Port port) =>
        (Subsystems[port.Subsystem].Name, port.Index - Subsystems[port.Subsystem].Channels);

    private Link LinkOf(Wire wire) =>
        new(Subsystems[wire.From].Name, wire.Row - Subsystems[wire.From].Channels, wire.Receiver, wire.InputNumber);
}
