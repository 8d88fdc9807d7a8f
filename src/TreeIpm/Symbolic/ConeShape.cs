using TreeIpm.Cones;
using TreeIpm.Model;
using TreeIpm.Numerics;

namespace TreeIpm.Symbolic;

/// <summary>
/// One cone of a decomposition. Its unknowns, or slots, are a vector's entries or a matrix's lower triangle by columns.
/// A free one with several vertices is a clique of the objective's Q.
/// </summary>
internal sealed class ConeShape(ConeKind kind, int[] vertices, int clique = -1, ChordalPattern? sparsity = null)
{
    public ConeKind Kind { get; } = kind;

    /// <summary>For a matrix, ascending in the order of elimination.</summary>
    public int[] Vertices { get; } = vertices;

    /// <summary>Its node in the clique forest, or -1.</summary>
    public int Clique { get; } = clique;

    /// <summary>For the completion method, the part of a matrix's triangle that has slots.</summary>
    public ChordalPattern? Sparsity { get; } = sparsity;

    /// <summary>A power cone's exponents.</summary>
    public double[]? Powers { get; init; }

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
