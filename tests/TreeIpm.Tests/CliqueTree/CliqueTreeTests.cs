using CliqueTrees;
using QuikGraph;

namespace TreeIpm.Tests.CliqueTree;

public class CliqueTreeTests
{
    [Seeded(60)]
    public void CliquesCoverTheEdgesAndHaveTheRunningIntersectionProperty(int seed)
    {
        UndirectedGraph<int, Edge<int>> graph = RandomGraph(seed);
        CliqueTree<int> plain = graph.ToCliqueTree((EliminationRule)(seed % 3));
        foreach (
            CliqueTree<int> tree in new[]
            {
                plain,
                plain.WithLeastHeight(),
                plain.Merge(shape => 50 + Math.Pow(shape.Size, 3)),
            }
        )
        {
            Assert.All(graph.Edges, edge =>
                Assert.Contains(tree.Cliques, clique => clique.Contains(edge.Source) && clique.Contains(edge.Target))
            );

            // The cliques that hold a vertex are connected when just one of them has a parent that lacks it.
            Assert.All(graph.Vertices, v =>
                Assert.Single(tree.Cliques.Index(), pair =>
                    pair.Item.Contains(v)
                    && (tree.Parents[pair.Index] < 0 || !tree.Cliques[tree.Parents[pair.Index]].Contains(v))
                )
            );
            Assert.All(tree.Cliques, clique => Assert.Single(tree.Cliques, other => !clique.Except(other).Any()));
        }

        Assert.True(plain.WithLeastHeight().Height <= plain.Height);
    }

    [Seeded]
    public void AChordalGraphGetsNoFill(int seed)
    {
        UndirectedGraph<int, Edge<int>> chordal = RandomGraph(seed).ToCliqueTree().ToChordalGraph();
        Assert.True(chordal.IsChordal());
        Assert.Equal(chordal.EdgeCount, chordal.ToCliqueTree((EliminationRule)(seed % 3)).ToChordalGraph().EdgeCount);
    }

    [Fact]
    public void ACycleIsNotChordalAndGetsTheLeastFill()
    {
        UndirectedGraph<int, Edge<int>> cycle = Enumerable
            .Range(0, 9)
            .Select(v => new Edge<int>(v, (v + 1) % 9))
            .ToUndirectedGraph<int, Edge<int>>();
        Assert.False(cycle.IsChordal());
        Assert.Equal(9 + 6, cycle.ToCliqueTree().ToChordalGraph().EdgeCount);
    }

    [Fact]
    public void ALongPathIsRootedInItsMiddleWithoutRecursion()
    {
        CliqueTree<int> tree = Enumerable
            .Range(0, 100_001)
            .Select(v => new Edge<int>(v, v + 1))
            .ToUndirectedGraph<int, Edge<int>>()
            .ToCliqueTree()
            .WithLeastHeight();
        Assert.Equal((100_001, 50_000, 100_000), (tree.Cliques.Count, tree.Height, tree.ToGraph().EdgeCount));
    }

    private static UndirectedGraph<int, Edge<int>> RandomGraph(int seed)
    {
        var random = new Random(seed);
        var graph = new UndirectedGraph<int, Edge<int>>();
        int count = random.Next(1, 90);
        graph.AddVertexRange(Enumerable.Range(0, count));
        graph.AddEdgeRange(
            Enumerable
                .Range(0, random.Next(3 * count))
                .Select(_ => new Edge<int>(random.Next(count), random.Next(count)))
                .ToList()
        );
        return graph;
    }
}
