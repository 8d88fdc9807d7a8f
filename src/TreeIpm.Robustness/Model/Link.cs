namespace TreeIpm.Robustness;

/// <summary>
/// Feeds an output z of one subsystem to an input w of another. Ports are numbered from 0, after the uncertainty's.
/// </summary>
/// <param name="from">The name of the subsystem that sends.</param>
/// <param name="output">Its output.</param>
/// <param name="to">The name of the subsystem that receives.</param>
/// <param name="input">Its input. Links into one input add up, and an input with none is zero.</param>
public sealed class Link(string from, int output, string to, int input)
{
    /// <summary>The name of the subsystem that sends.</summary>
    public string From => from;

    /// <summary>The sender's output.</summary>
    public int Output => output;

    /// <summary>The name of the subsystem that receives.</summary>
    public string To => to;

    /// <summary>The receiver's input.</summary>
    public int Input => input;
}
