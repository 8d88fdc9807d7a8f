namespace TreeIpm;

/// <summary>
/// Feeds an output of one owner's subsystem to an input of another's. Ports are numbered as in a model.
/// </summary>
/// <param name="from">The owner and the subsystem that send, and its output.</param>
/// <param name="to">The owner and the subsystem that receive, and its input.</param>
public sealed class BorderLink(
    (string Owner, string Subsystem, int Output) from,
    (string Owner, string Subsystem, int Input) to
)
{
    /// <summary>The end that sends.</summary>
    public (string Owner, string Subsystem, int Output) From => from;

    /// <summary>The end that receives.</summary>
    public (string Owner, string Subsystem, int Input) To => to;
}
