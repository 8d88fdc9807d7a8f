using QuikGraph;

namespace CliqueTrees;

/// <summary>
/// The maximal cliques of a chordal graph, joined so that the cliques that hold any one vertex are connected.
/// A disconnected graph gives several roots. Instances are immutable.
/// </summary>
/// <typeparam name="TVertex">The graph's vertices.</typeparam>
public sealed class CliqueTree<TVertex>
    where TVertex : notnull
{
    private readonly CliqueForest forest;
    private readonly TVertex[] vertices;

    internal CliqueTree(CliqueForest forest, TVertex[] vertices)
    {
        this.forest = forest;
        this.vertices = vertices;
        Cliques = Array.ConvertAll(forest.Cliques, clique => Array.ConvertAll(clique, v => vertices[v]));
    }

    /// <summary>The cliques, children before their parents.</summary>
    public IReadOnlyList<IReadOnlyList<TVertex>> Cliques { get; }

    /// <summary>The index of each clique's parent, or -1 for a root.</summary>
    public IReadOnlyList<int> Parents => forest.Parents.AsReadOnly();

    /// <summary>The number of edges on the longest path from a root to a leaf.</summary>
    public int Height => Forest.Height(forest.Parents);

    /// <summary>The vertices that a clique shares with its parent.</summary>
    public IReadOnlyList<TVertex> Separator(int clique) =>
        [.. forest.Cliques[clique].Where(v => forest.Top[v] != clique).Select(v => vertices[v])];

    /// <summary>
    /// Merges neighbouring cliques, in pairs and in groups, where that lowers the sum of their costs.
    /// </summary>
    public CliqueTree<TVertex> Merge(Func<CliqueShape, double> cost)
    {
        ArgumentNullException.ThrowIfNull(cost);
        return new(Merging.Merge(forest, cost), vertices);
    }

    /// <summary>The same cliques, with each tree rooted where its height is least.</summary>
    public CliqueTree<TVertex> WithLeastHeight() => new(forest.WithLeastHeight(), vertices);

    /// <summary>
    /// The tree on the indices of <see cref="Cliques"/>, with an edge from each parent to each child.
    /// </summary>
    public BidirectionalGraph<int, Edge<int>> ToGraph()
    {
        var tree = new BidirectionalGraph<int, Edge<int>>();
        tree.AddVertexRange(Enumerable.Range(0, Cliques.Count));
        tree.AddEdgeRange(
            forest.Parents.Index().Where(pair => pair.Item >= 0).Select(pair => new Edge<int>(pair.Item, pair.Index))
        );
        return tree;
    }

    /// <summary>The chordal embedding: the graph in which each of the cliques is complete.</summary>
    public UndirectedGraph<TVertex, Edge<TVertex>> ToChordalGraph()
    {
        // Each edge comes once, from the highest clique that holds it, so the graph need not search for repeats.
        var graph = new UndirectedGraph<TVertex, Edge<TVertex>>(allowParallelEdges: true);
        graph.AddVertexRange(vertices);
        foreach ((int k, int[] clique) in forest.Cliques.Index())
        {
            foreach (int v in clique.Where(v => forest.Top[v] == k))
            {
                graph.AddEdgeRange(
                    clique
                        .Where(u => forest.Top[u] != k || u > v)
                        .Select(u => new Edge<TVertex>(vertices[v], vertices[u]))
                );
            }
        }

        return graph;
    }
}
