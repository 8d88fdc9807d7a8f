using TreeIpm.Cones;

namespace TreeIpm.Kkt;

/// <summary>
/// One agent's part of the problem. Its front has, in order: the links of its condensed cones, the entries that it
/// eliminates, the rows that it eliminates, and the separator that it shares with its parent.
/// </summary>
internal sealed record AgentLayout
{
    public required int Links { get; init; }

    public required int Entries { get; init; }

    /// <summary>
    /// The sign of each unknown's pivot: -1 for an entry of x, and 1 for a link's or a row's multiplier.
    /// </summary>
    public required double[] Signs { get; init; }

    /// <summary>Each entry's value in the cones' identity.</summary>
    public required double[] Identity { get; init; }

    /// <summary>For each eliminated unknown, its cost or right-hand side.</summary>
    public required double[] Constants { get; init; }

    /// <summary>For each eliminated unknown, the factor from its residual to the user's relative error.</summary>
    public required double[] Weights { get; init; }

    /// <summary>The coefficients that enter here, as the front's row, column and value, with row > column.</summary>
    public required int[] Rows { get; init; }

    public required int[] Columns { get; init; }

    public required double[] Values { get; init; }

    /// <summary>For each child, the ascending places of its separator in this front.</summary>
    public required int[][] ChildPlaces { get; init; }

    public required ConeLayout[] Cones { get; init; }

    /// <summary>Whether the front is a <see cref="SparseFront"/>.</summary>
    public bool IsSparse { get; init; }

    /// <summary>Its pattern, if the planner's is at hand.</summary>
    public SupernodalPattern? Sparsity { get; init; }

    public int Size => Signs.Length;

    public int Eliminated => Constants.Length;

    /// <summary>Whether an unknown is a row's or a link's multiplier, and not an entry of x.</summary>
    public bool IsRow(int place) => Signs[place] > 0;
}
