namespace TreeIpm.Power;

/// <summary>A tie line at an operating point.</summary>
public sealed class TieFlow
{
    internal TieFlow(int number, TieLine line) => (Number, Line) = (number, line);

    /// <summary>Its place among the agreement's ties, from 0.</summary>
    public int Number { get; }

    /// <summary>The line.</summary>
    public TieLine Line { get; }

    /// <summary>The MW and MVAr that enter it at its from end.</summary>
    public Complex AtFrom { get; internal init; }

    /// <summary>The MW and MVAr that enter it at its to end.</summary>
    public Complex AtTo { get; internal init; }

    /// <summary>The prices at its from bus, per MWh and per MVArh. They are null if the point has none.</summary>
    public (double Active, double Reactive)? FromPrice { get; internal init; }

    /// <summary>The same at its to bus.</summary>
    public (double Active, double Reactive)? ToPrice { get; internal init; }
}
