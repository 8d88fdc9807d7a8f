namespace CliqueTrees;

/// <summary>
/// How to order the vertices of a graph that is not chordal. A chordal graph always gets an order without fill.
/// </summary>
public enum EliminationRule
{
    /// <summary>Approximate minimum degree: the quickest.</summary>
    MinimumDegree,

    /// <summary>Greedy minimum fill: slower, and often gives smaller cliques.</summary>
    MinimumFill,

    /// <summary>Nested dissection, with minimum degree inside the parts: suits meshes.</summary>
    NestedDissection,
}
