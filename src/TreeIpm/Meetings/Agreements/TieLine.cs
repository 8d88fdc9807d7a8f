namespace TreeIpm;

/// <summary>A line or transformer between two operators' areas, with the data of a MATPOWER branch.</summary>
/// <param name="from">The operator at its from end, and the bus's number in that operator's case.</param>
/// <param name="to">The same at its to end.</param>
/// <param name="r">Its resistance, in per unit.</param>
/// <param name="x">Its reactance, in per unit.</param>
public sealed class TieLine((string Owner, int Bus) from, (string Owner, int Bus) to, double r, double x)
{
    internal const double UsualBaseMva = 100;
    internal const double FullTurn = 360;

    /// <summary>Its from end, which has the tap.</summary>
    public (string Owner, int Bus) From => from;

    /// <summary>Its to end.</summary>
    public (string Owner, int Bus) To => to;

    /// <summary>Its resistance.</summary>
    public double R => r;

    /// <summary>Its reactance.</summary>
    public double X => x;

    /// <summary>Its whole charging susceptance, in per unit.</summary>
    public double B { get; init; }

    /// <summary>The base of those three. The default is 100, and the operators' cases may have others.</summary>
    public double BaseMva { get; init; } = UsualBaseMva;

    /// <summary>Its rating in MVA, or 0 for none.</summary>
    public double Rating { get; init; }

    /// <summary>Its tap ratio, or 0 for a line.</summary>
    public double Ratio { get; init; }

    /// <summary>Its phase shift in degrees.</summary>
    public double Shift { get; init; }

    /// <summary>The least angle difference in degrees. The default, -360, is no limit.</summary>
    public double AngleMin { get; init; } = -FullTurn;

    /// <summary>The greatest angle difference in degrees. The default, 360, is no limit.</summary>
    public double AngleMax { get; init; } = FullTurn;
}
