using QuikGraph;

namespace CliqueTrees;

/// <summary>
/// Chordal structure of undirected graphs. Loops and parallel edges are ignored, and a graph may be disconnected.
/// </summary>
public static class Chordal
{
    /// <summary>Whether every cycle of four or more vertices has a chord.</summary>
    public static bool IsChordal<TVertex, TEdge>(this IUndirectedGraph<TVertex, TEdge> graph)
        where TVertex : notnull
        where TEdge : IEdge<TVertex> => PerfectElimination.Order(Number(graph, out _)) is not null;

    /// <summary>The vertices in an order of elimination that adds few edges.</summary>
    public static IReadOnlyList<TVertex> EliminationOrder<TVertex, TEdge>(
        this IUndirectedGraph<TVertex, TEdge> graph,
        EliminationRule rule = EliminationRule.MinimumDegree
    )
        where TVertex : notnull
        where TEdge : IEdge<TVertex>
    {
        int[] order = Order(Number(graph, out TVertex[] vertices), rule);
        return Array.ConvertAll(order, v => vertices[v]);
    }

    /// <summary>The maximal cliques of a chordal embedding of the graph, as a tree for each connected part.</summary>
    public static CliqueTree<TVertex> ToCliqueTree<TVertex, TEdge>(
        this IUndirectedGraph<TVertex, TEdge> graph,
        EliminationRule rule = EliminationRule.MinimumDegree
    )
        where TVertex : notnull
        where TEdge : IEdge<TVertex>
    {
        IndexGraph numbered = Number(graph, out TVertex[] vertices);
        return new CliqueTree<TVertex>(CliqueForest.Eliminate(numbered, Order(numbered, rule)), vertices);
    }

    internal static int[] Order(IndexGraph graph, EliminationRule rule)
    {
        const int depth = 12;
        return PerfectElimination.Order(graph)
            ?? rule switch
            {
                EliminationRule.MinimumDegree => MinimumDegree.Order(graph),
                EliminationRule.MinimumFill => MinimumFill.Order(graph)!,
                EliminationRule.NestedDissection => MinimumDegree.Order(
                    graph,
                    NestedDissection.Stages(NestedDissection.Depths(graph, depth), depth)
                ),
                _ => throw new ArgumentOutOfRangeException(nameof(rule)),
            };
    }

    private static IndexGraph Number<TVertex, TEdge>(IUndirectedGraph<TVertex, TEdge> graph, out TVertex[] vertices)
        where TVertex : notnull
        where TEdge : IEdge<TVertex>
    {
        ArgumentNullException.ThrowIfNull(graph);
        vertices = [.. graph.Vertices];
        Dictionary<TVertex, int> numbers = vertices.Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        return new IndexGraph(
            vertices.Length,
            [.. graph.Edges.SelectMany(edge => new[] { numbers[edge.Source], numbers[edge.Target] })]
        );
    }
}
