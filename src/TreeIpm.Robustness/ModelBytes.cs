namespace TreeIpm.Robustness;

/// <summary>
/// The predicted memory of a model and its LMI. An item's includes its share of the stability test and of the
/// structure. The planner prices the solve.
/// </summary>
internal static class ModelBytes
{
    public const double PerLink = 250;

    /// <summary>
    /// The window, a copy of it, the parser's index of its tokens, and the matrices before they are packed.
    /// </summary>
    public const double PerParsedByte = 20;

    private const double PerSubsystem = 520;
    private const double PerGain = 20;

    /// <summary>A term is in the builder, in the problem and in the graph that the planner starts from.</summary>
    private const double PerTerm = 80;

    public static double Of(Subsystem subsystem) =>
        PerSubsystem + (double)sizeof(double) * subsystem.NumberCount + PerGain * subsystem.Inputs * subsystem.Outputs;

    /// <summary>The signals and the multipliers that a sweep keeps for each frequency.</summary>
    public static double OfPoint(Structure structure) =>
        2.0 * sizeof(double) * (structure.RowEntries + structure.NodeCount);

    public static double WithLmi(Structure structure, double terms) =>
        structure.Subsystems.Sum(Of) + PerLink * structure.InputCount + PerTerm * terms;
}
