namespace TreeIpm.Robustness;

/// <summary>
/// Adds up the memory that a model and its LMI will take, and refuses before they pass the limit. The planner does the
/// same for the solve.
/// </summary>
internal sealed class Footprint(SolverOptions options)
{
    // Bytes. Those of an item include what the stability test and the structure need for it.
    private const double RuntimeBytes = 1.1e8;
    private const double SubsystemBytes = 520;
    private const double GainBytes = 20;
    private const double LinkBytes = 250;

    /// <summary>
    /// The window, a copy of it, the parser's index of its tokens, and the matrices before they are packed.
    /// </summary>
    private const double BytesPerParsedByte = 20;

    /// <summary>A term is in the builder, in the problem and in the graph that the planner starts from.</summary>
    private const double TermBytes = 80;

    /// <summary>
    /// A model that takes less is read whatever the limit, so that the planner can give the true need.
    /// </summary>
    private const double SmallBytes = 2e7;

    private readonly double limit = options.MemoryLimit ?? GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
    private double bytes = RuntimeBytes;

    public static void RequireRoomForLmi(Structure structure, double terms, SolverOptions options)
    {
        var footprint = new Footprint(options);
        double model = structure.Subsystems.Sum(BytesOf) + LinkBytes * structure.InputCount;
        footprint.Require(model + TermBytes * terms);
    }

    public void Add(Subsystem subsystem) => bytes = Require(BytesOf(subsystem));

    public void AddLinks(int count) => bytes = Require(LinkBytes * count);

    public void RequireRoomToParse(long length) => Require(BytesPerParsedByte * length);

    private static double BytesOf(Subsystem subsystem) =>
        SubsystemBytes
        + (double)sizeof(double) * subsystem.NumberCount
        + GainBytes * subsystem.Inputs * subsystem.Outputs;

    private double Require(double more)
    {
        double needed = bytes + more;
        bool fits = needed <= Math.Max(limit, RuntimeBytes + SmallBytes);
        return fits ? needed : throw new MemoryLimitException(needed, limit);
    }
}
