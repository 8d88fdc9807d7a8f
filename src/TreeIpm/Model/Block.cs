namespace TreeIpm.Model;

/// <summary>
/// One variable's range of vertices and its cone. With sets, only the submatrices on those sets are semidefinite.
/// </summary>
internal sealed class Block(ConeKind kind, int start, int order, int[][]? sets = null)
{
    // Comparing index sets takes long, and every entry that is read from a solution asks again.
    private Block? lastMatch;

    public ConeKind Kind { get; } = kind;

    public int Start { get; } = start;

    public int Order { get; } = order;

    /// <summary>Ascending indices, counted from the block's start.</summary>
    public int[][]? Sets { get; } = sets;

    /// <summary>A power cone's exponents, which add up to 1.</summary>
    public double[]? Powers { get; init; }

    /// <summary>What a single free scalar stands for, if it is no unknown of its own.</summary>
    public OuterProduct? Product { get; init; }

    public ConeType Type => new(Kind, Order, Powers);

    /// <summary>A token of the builder that made it, if one did.</summary>
    public object? BuilderToken { get; init; }

    public int End => Start + Order;

    public bool IsMatrix => Kind is ConeKind.Symmetric or ConeKind.Hermitian;

    public bool IsSecondOrder => Kind is ConeKind.SecondOrder or ConeKind.Rotated;

    /// <summary>Whether its entries lie in one cone together, so that each exists even if it has no term.</summary>
    public bool IsVectorCone => IsSecondOrder || Kind.IsNonsymmetric();

    public bool Matches(Block other)
    {
        if (other == this || other == lastMatch) return true;
        bool same =
            Kind == other.Kind && Start == other.Start && Order == other.Order && Sets?.Length == other.Sets?.Length;
        same = same && Powers.AsSpan().SequenceEqual(other.Powers) && (Product is null) == (other.Product is null);
        for (int k = 0; same && k < Sets?.Length; k++)
        {
            same = Sets[k].AsSpan().SequenceEqual(other.Sets![k]);
        }

        if (same && Sets is not null) lastMatch = other;
        return same;
    }
}
