namespace TreeIpm;

internal enum ConeKind
{
    Symmetric,
    Hermitian,
    Nonnegative,
    Free,
    SecondOrder,
    Rotated,
}

/// <summary>One variable's range of vertices and its cone. With sets, only the submatrices on those sets are semidefinite.</summary>
internal sealed class Block(ConeKind kind, int start, int order, int[][]? sets = null)
{
    public ConeKind Kind { get; } = kind;

    public int Start { get; } = start;

    public int Order { get; } = order;

    /// <summary>Ascending indices, counted from the block's start.</summary>
    public int[][]? Sets { get; } = sets;

    public int End => Start + Order;

    public bool IsMatrix => Kind is ConeKind.Symmetric or ConeKind.Hermitian;

    public bool IsSecondOrder => Kind is ConeKind.SecondOrder or ConeKind.Rotated;

    public bool Matches(Block other)
    {
        bool same = Kind == other.Kind && Start == other.Start && Order == other.Order && Sets?.Length == other.Sets?.Length;
        for (int k = 0; same && k < Sets?.Length; k++) same = Sets[k].AsSpan().SequenceEqual(other.Sets![k]);
        return same;
    }
}
