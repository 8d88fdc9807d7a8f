namespace TreeIpm.Robustness;

/// <summary>
/// A link by the subsystems' numbers, and by the row and the column of their transfer matrices. It keeps the name and
/// the number that the user has for its input.
/// </summary>
internal readonly record struct Wire(int From, int Row, int To, int Column, string Receiver, int InputNumber)
{
    /// <summary>From one relay to another.</summary>
    public static Wire Between(int from, int to) => new(from, 0, to, 0, "", 0);

    public Port Output => new(From, Row);

    public Port Input => new(To, Column);
}

/// <summary>What names a port. It is made text only in a refusal.</summary>
internal readonly record struct Label(string Kind, int Number, string Source = "")
{
    public override string ToString() => FormattableString.Invariant($"{Kind} {Number}{Source}");
}

/// <summary>Turns links into wires.</summary>
internal sealed class Wiring
{
    private readonly Subsystem[] subsystems;
    private readonly Dictionary<string, int> numbers;

    /// <param name="subsystems">The subsystems.</param>
    /// <param name="refusal">Makes the exception for a fault, given the subsystem's index or -1.</param>
    public Wiring(Subsystem[] subsystems, Func<int, string, Exception> refusal)
    {
        if (subsystems.Length == 0) throw refusal(-1, "a network needs at least one subsystem");
        this.subsystems = subsystems;
        numbers = new(subsystems.Length);
        for (int k = 0; k < subsystems.Length; k++)
        {
            if (!numbers.TryAdd(subsystems[k].Name, k))
            {
                throw refusal(k, $"subsystem '{subsystems[k].Name}': the name is used twice");
            }
        }
    }

    /// <exception cref="ArgumentException">The link has an unknown name or a missing port.</exception>
    public Wire Of(Link link, int index)
    {
        (int from, int row) = Output(new Label("link", index), link.From, link.Output);
        (int to, int column) = Input(new Label("link", index), link.To, link.Input);
        return new Wire(from, row, to, column, subsystems[to].Name, link.Input);
    }

    public Port Output(Label label, string name, int output)
    {
        int k = Number(label, "from", name);
        return new Port(k, Place(label, "output", output, subsystems[k], subsystems[k].Outputs));
    }

    public Port Input(Label label, string name, int input)
    {
        int k = Number(label, "to", name);
        return new Port(k, Place(label, "input", input, subsystems[k], subsystems[k].Inputs));
    }

    private static int Place(Label label, string field, int port, Subsystem subsystem, int all)
    {
        int count = all - subsystem.Channels;
        return (uint)port < count
            ? subsystem.Channels + port
            : throw new ArgumentException(
                $"{label}: subsystem '{subsystem.Name}' has no {field} {port}. "
                    + $"It has {count} beside its uncertainty's, numbered from 0"
            );
    }

    private int Number(Label label, string field, string name) =>
        numbers.TryGetValue(name, out int number)
            ? number
            : throw new ArgumentException($"{label}: '{field}' names '{name}', which is no subsystem");
}
