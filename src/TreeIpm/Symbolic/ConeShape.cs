using TreeIpm.Model;

namespace TreeIpm.Symbolic;

/// <summary>
/// One cone of a decomposition. Its unknowns, or slots, are a vector's entries or a matrix's lower triangle by columns.
/// </summary>
internal sealed class ConeShape(ConeKind kind, int[] vertices, int clique = -1)
{
    public ConeKind Kind { get; } = kind;

    /// <summary>For a matrix, ascending in the order of elimination.</summary>
    public int[] Vertices { get; } = vertices;

    /// <summary>Its node in the clique forest, or -1.</summary>
    public int Clique { get; } = clique;

    public bool IsMatrix => Kind is ConeKind.Symmetric or ConeKind.Hermitian;

    public bool IsScalar => Kind is ConeKind.Nonnegative or ConeKind.Free;
}
