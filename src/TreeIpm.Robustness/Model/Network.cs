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

    internal Network(Subsystem[] subsystems, Wire[] wires)
    {
        Subsystems = subsystems.AsReadOnly();
        Wires = wires;
    }

    /// <summary>The subsystems.</summary>
    public IReadOnlyList<Subsystem> Subsystems { get; }

    /// <summary>The links.</summary>
    public IReadOnlyList<Link> Links
    {
        get => field ??= Array.ConvertAll(Wires, LinkOf).AsReadOnly();
        private init;
    }

    internal Wire[] Wires { get; }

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

    private Link LinkOf(Wire wire) =>
        new(Subsystems[wire.From].Name, wire.Row - Subsystems[wire.From].Channels, wire.Receiver, wire.InputNumber);
}
