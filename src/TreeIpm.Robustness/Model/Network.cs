namespace TreeIpm.Robustness;

/// <summary>Uncertain subsystems and the links between them. Instances are immutable.</summary>
public sealed class Network
{
    /// <summary>Joins subsystems.</summary>
    /// <exception cref="ArgumentException">
    /// There is no subsystem, a name is repeated, or a link has an unknown name or a missing port.
    /// </exception>
    public Network(IEnumerable<Subsystem> subsystems, IEnumerable<Link> links)
        : this(
            [.. subsystems ?? throw new ArgumentNullException(nameof(subsystems))],
            [.. links ?? throw new ArgumentNullException(nameof(links))],
            (_, _, fault) => new ArgumentException(fault)
        )
    { }

    /// <param name="subsystems">The subsystems.</param>
    /// <param name="links">The links.</param>
    /// <param name="refusal">Makes the exception for a fault in a link (true) or a subsystem, given its index.</param>
    internal Network(Subsystem[] subsystems, Link[] links, Func<bool, int, string, Exception> refusal)
    {
        Subsystems = subsystems.AsReadOnly();
        Links = links.AsReadOnly();
        Wires = new Wire[links.Length];
        if (subsystems.Length == 0) throw refusal(false, -1, "a network needs at least one subsystem");
        Dictionary<string, int> numbers = [];
        for (int k = 0; k < subsystems.Length; k++)
        {
            if (!numbers.TryAdd(subsystems[k].Name, k))
            {
                throw refusal(false, k, $"subsystem '{subsystems[k].Name}': the name is used twice");
            }
        }

        for (int k = 0; k < links.Length; k++)
        {
            int from = Number(k, "from", links[k].From);
            int to = Number(k, "to", links[k].To);
            RequirePort(k, "output", links[k].Output, subsystems[from], subsystems[from].Outputs);
            RequirePort(k, "input", links[k].Input, subsystems[to], subsystems[to].Inputs);
            Wires[k] = new Wire(
                from,
                subsystems[from].Channels + links[k].Output,
                to,
                subsystems[to].Channels + links[k].Input,
                links[k]
            );
        }

        int Number(int link, string field, string name) =>
            numbers.TryGetValue(name, out int number)
                ? number
                : throw refusal(true, link, $"link {link}: '{field}' names '{name}', which is no subsystem");

        void RequirePort(int link, string field, int port, Subsystem subsystem, int all)
        {
            int count = all - subsystem.Channels;
            if ((uint)port >= count)
            {
                throw refusal(
                    true,
                    link,
                    $"link {link}: subsystem '{subsystem.Name}' has no {field} {port}. "
                        + $"It has {count} beside its uncertainty's, numbered from 0"
                );
            }
        }
    }

    /// <summary>The subsystems.</summary>
    public IReadOnlyList<Subsystem> Subsystems { get; }

    /// <summary>The links.</summary>
    public IReadOnlyList<Link> Links { get; }

    internal Wire[] Wires { get; }

    /// <summary>
    /// Reads a model in JSON, plain or gzipped. Comments, trailing commas and any letter case in keys are allowed.
    /// </summary>
    /// <param name="stream">The file's content.</param>
    /// <param name="name">Its name, for messages.</param>
    /// <exception cref="InputException">The model is malformed.</exception>
    public static Network Read(Stream stream, string name) => ModelReader.Read(InputFile.ReadText(stream, name), name);

    /// <summary>
    /// The paper's chain: each subsystem has a real uncertainty, and a link each way with each neighbour. Its margin is
    /// between 1.25 and 2.25.
    /// </summary>
    public static Network Chain(int size, int seed = 1) => Generator.Tree(size, seed, preferential: false);

    /// <summary>As <see cref="Chain"/>, on a tree grown by preferential attachment.</summary>
    public static Network ScaleFree(int size, int seed = 1) => Generator.Tree(size, seed, preferential: true);

    /// <summary>Writes the model in JSON.</summary>
    public void Write(Stream stream) => ModelWriter.Write(this, stream);
}

/// <summary>A link by the subsystems' numbers, and by the row and the column of their transfer matrices.</summary>
internal sealed record Wire(int From, int Row, int To, int Column, Link Link)
{
    public Port Output => new(From, Row);

    public Port Input => new(To, Column);
}
