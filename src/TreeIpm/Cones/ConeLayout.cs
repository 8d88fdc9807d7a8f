namespace TreeIpm.Cones;

/// <summary>
/// A cone's data, and its tie to a front: a sparse matrix B with a column for each slot and a row for each of
/// <see cref="Places"/>. For an explicit cone B picks its slots. For a condensed one it stacks its links and rows.
/// </summary>
internal sealed record ConeLayout
{
    public required ConeKind Kind { get; init; }

    public required int Order { get; init; }

    /// <summary>A power cone's exponents.</summary>
    public double[]? Powers { get; init; }

    /// <summary>For free scalars, their share of the objective's Q, by slots: one entry for each pair.</summary>
    public (int Row, int Column, double Value)[] Quadratic { get; init; } = [];

    public ConeType Type => new(Kind, Order, Powers);

    /// <summary>For the completion method, the pattern that a matrix's slots lie on.</summary>
    public ChordalPattern? Sparsity { get; init; }

    /// <summary>Ascending positions in the front.</summary>
    public required int[] Places { get; init; }

    /// <summary>The slot of each coefficient of B. An explicit cone has one for each place.</summary>
    public required int[] Slots { get; init; }

    /// <summary>Where each row of B starts. Like all below, it is empty for an explicit cone.</summary>
    public int[] Start { get; init; } = [];

    public double[] Values { get; init; } = [];

    public double[] Cost { get; init; } = [];

    /// <summary>The factor from each slot's dual residual to the user's relative error.</summary>
    public double[] Weights { get; init; } = [];

    public bool Condensed => Start.Length > 0;
}
