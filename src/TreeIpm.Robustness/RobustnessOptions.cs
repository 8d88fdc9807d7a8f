namespace TreeIpm.Robustness;

/// <summary>What to prove, and how.</summary>
public sealed record RobustnessOptions
{
    /// <summary>
    /// The frequencies to check, in radians a second, from 0 to infinity. With none, all frequencies are swept.
    /// In discrete time, infinity stands for the Nyquist frequency, and one above that for its alias.
    /// </summary>
    public IReadOnlyList<double> Frequencies { get; init; } = [];

    /// <summary>Whether to seek the largest factor on all the bounds that can be certified.</summary>
    public bool Margin { get; init; }

    /// <summary>
    /// Whether to bound the peak gain from the network's <see cref="Network.Inputs"/> to its
    /// <see cref="Network.Outputs"/>, from both sides.
    /// </summary>
    public bool Gain { get; init; }

    /// <summary>
    /// Whether to close the links first and solve one dense LMI. It is for small networks, and to compare with.
    /// </summary>
    public bool Lumped { get; init; }

    /// <summary>
    /// Whether to go on where nominal stability can be neither proved nor refuted in a few seconds. The verdict then
    /// holds only if the network is stable without its uncertainty. It is for users who know their loop.
    /// </summary>
    public bool AssumeStable { get; init; }

    /// <summary>
    /// The options of the solves. The time limit is for the whole analysis, and <see cref="SolverOptions.Textbook"/>
    /// also takes the multipliers of Pakazad et al., one scalar a block.
    /// </summary>
    public SolverOptions Solver { get; init; } = new();

    /// <summary>Receives the number of visits to frequencies so far, from any thread.</summary>
    public IProgress<int>? Progress { get; init; }

    /// <summary>False starts every solve cold, to measure the gain.</summary>
    internal bool StartsWarm { get; init; } = true;
}
