using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// Gives sibling leaves one agent, where that is cheaper. A tiny leaf costs mostly its messages and its separator's
/// square, and a batch pays those once. Merging a leaf into its parent can't do that: the parent would grow too large.
/// </summary>
internal static class LeafBatches
{
    /// <param name="forest">The cliques.</param>
    /// <param name="sizes">How many unknowns each vertex stands for.</param>
    /// <param name="everywhere">How many further unknowns may be in any separator.</param>
    /// <returns>Each clique's node, and the nodes' parents.</returns>
    public static (int[] NodeOf, int[] Parents) Of(CliqueForest forest, int[] sizes, int everywhere)
    {
        // Roots become children of one of them, so they are siblings too.
        int count = forest.Cliques.Length;
        int[] families = Array.ConvertAll(forest.Parents, parent => parent + 1);
        foreach (int parent in forest.Parents)
        {
            if (parent >= 0) families[parent] = -1;
        }

        IndexLists leaves = IndexLists.Group(families, count + 1);
        int[] leaderOf = [.. Enumerable.Range(0, count)];
        int[] heldBy = new int[sizes.Length];
        heldBy.AsSpan().Fill(-1);
        for (int family = 0; family < leaves.Count; family++)
        {
            int leader = -1;
            Batch batch = default;
            foreach (int leaf in leaves[family])
            {
                double own = 0;
                double shared = everywhere;
                double fresh = 0;
                foreach (int v in forest.Cliques[leaf])
                {
                    bool isOwn = forest.Top[v] == leaf;
                    own += isOwn ? sizes[v] : 0;
                    shared += isOwn ? 0 : sizes[v];
                    fresh += isOwn || heldBy[v] == leader ? 0 : sizes[v];
                }

                var alone = new Batch(own, shared, CostModel.Front(own, shared));
                var joined = new Batch(batch.Eliminated + own, batch.Separator + fresh, batch.Apart + alone.Apart);
                bool joins = leader >= 0 && joined.Share < batch.Share;
                batch = joins ? joined : alone;
                leaderOf[leaf] = leader = joins ? leader : leaf;
                foreach (int v in forest.Cliques[leaf]) heldBy[v] = leader;
            }
        }

        return Renumbered(leaderOf, forest.Parents);
    }

    private static (int[] NodeOf, int[] Parents) Renumbered(int[] leaderOf, int[] parents)
    {
        int[] leaders = [.. leaderOf.Where((leader, clique) => leader == clique)];
        int[] nodeOf = Array.ConvertAll(leaderOf, leader => Array.BinarySearch(leaders, leader));
        return (nodeOf, Array.ConvertAll(leaders, leader => parents[leader] < 0 ? -1 : nodeOf[parents[leader]]));
    }

    /// <summary>A front, and the time that its leaves would take apart.</summary>
    private readonly record struct Batch(double Eliminated, double Separator, double Apart)
    {
        /// <summary>Leaves are added to a batch for as long as this ratio falls.</summary>
        public double Share => CostModel.Front(Eliminated, Separator) / Apart;
    }
}
