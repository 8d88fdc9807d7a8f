namespace TreeIpm;

/// <summary>
/// The arithmetic of an interior-point method. The answer is in doubles, and is measured so, in any case.
/// </summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Naming", "CA1720", Justification = "It is the precision's name.")]
public enum Precision
{
    /// <summary>Doubles, and after a stall double-doubles, if the problem is small enough.</summary>
    Auto,

    /// <summary>Doubles alone.</summary>
    Double,

    /// <summary>
    /// Double-doubles from the start, on dense matrices. It takes no exponential or power cone, and no quadratic
    /// objective.
    /// </summary>
    Extended,
}
