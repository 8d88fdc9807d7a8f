using TreeIpm.Cones;

namespace TreeIpm.Symbolic;

/// <summary>
/// One cone of a decomposition. Its unknowns, or slots, are a vector's entries or a matrix's lower triangle by columns.
/// A free one with several vertices is a clique of the objective's Q.
/// </summary>
internal readonly struct ConeShape
{
    // There may be millions of scalars, so their vertices are pieces of one array.
    private readonly int[] store;
    private readonly int first;
    private readonly int order;
    private readonly object? detail;

    public ConeShape(ConeKind kind, int[] vertices, int clique = -1, ChordalPattern? sparsity = null)
        : this(kind, vertices, 0, vertices.Length)
    {
        Clique = clique;
        detail = sparsity;
    }

    /// <summary>A cone on a range of an array, outside the clique forest.</summary>
    public ConeShape(ConeKind kind, int[] store, int first, int order)
    {
        this.store = store;
        this.first = first;
        this.order = order;
        Kind = kind;
        Clique = -1;
    }

    public ConeKind Kind { get; }

    /// <summary>For a matrix, ascending in the order of elimination.</summary>
    public ReadOnlySpan<int> Vertices => store.AsSpan(first, order);

    /// <summary>Its node in the clique forest, or -1.</summary>
    public int Clique { get; }

    /// <summary>For the completion method, the part of a matrix's triangle that has slots.</summary>
    public ChordalPattern? Sparsity => detail as ChordalPattern;

    /// <summary>A power cone's exponents.</summary>
    public double[]? Powers
    {
        get => detail as double[];
        init => detail = value;
    }

    public ConeType Type => new(Kind, Vertices.Length, Powers);

    public bool IsMatrix => Kind is ConeKind.Symmetric or ConeKind.Hermitian;

    public bool IsScalar => Vertices.Length == 1 && Kind is ConeKind.Nonnegative or ConeKind.Free;

    public int LargestClique => Sparsity?.LargestClique ?? Vertices.Length;

    public double SlotCount =>
        Sparsity is null ? CostModel.Slots(Kind, Vertices.Length) : ChordalPacking.SlotCount(Kind, Sparsity);

    /// <summary>The predicted time of its scaling, directions and step lengths.</summary>
    public double Time =>
        Sparsity is null ? CostModel.Cone(Kind, Vertices.Length) : CompletionCost.Time(Kind, Sparsity);

    public double Bytes =>
        Sparsity is null ? CostModel.ConeBytes(Kind, Vertices.Length) : CompletionCost.Bytes(Kind, Sparsity);
}
