using System.Runtime.InteropServices;
using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>
/// A tree from the sparsity of what ties the cones together. The graph has a vertex for each cone, each row, and each
/// group of entries that the same cones share. Cones go first, the rest by minimum degree, and each clique is an agent.
/// </summary>
internal static class RowAgents
{
    private const ulong HashMultiplier = 0x9E3779B97F4A7C15;
    private const int FoldBits = 31;

    public static AgentTree Build(Coupling coupling, IndexLists rows)
    {
        Pattern pattern = coupling.Pattern;
        int coneCount = pattern.Slots.Count;
        List<int> sizes = [.. new int[coneCount]];
        List<int> ends = [];
        for (int c = 0; c < coneCount; c++)
        {
            sizes[c] = coupling.Links[c];
            foreach (int entry in coupling.Condensed[c] ? [] : pattern.Slots[c])
            {
                sizes[c] += coupling.IsShared(entry) ? 0 : 1;
            }
        }

        AddSharedGroups(coupling, sizes, ends);
        Budget.Poll();
        AddRows(coupling, rows, sizes, ends);
        var graph = new IndexGraph(sizes.Count, CollectionsMarshal.AsSpan(ends), Budget.Poll);
        int[] stages = new int[sizes.Count];
        int[] weights = sizes.ToArray();
        stages.AsSpan(0, coneCount).Fill(-1);
        CliqueForest forest = CliqueForest.Eliminate(graph, MinimumDegree.Order(graph, stages, weights));
        forest = Merging.Merge(
            forest,
            shape => CostModel.Front(shape.Size - shape.Separator, shape.Separator),
            weights
        );
        (int[] nodeOf, int[] parents) = LeafBatches.Of(forest, weights, coupling.IsDenseColumn.AsSpan().Count(true));
        int[] nodes = forest.Top[..coneCount];
        for (int c = 0; c < coneCount; c++)
        {
            nodes[c] = coupling.IsDenseColumn[pattern.Slots[c][0]] ? -1 : nodeOf[nodes[c]];
        }

        return new AgentTree(parents, nodes);
    }

    private static void AddSharedGroups(Coupling coupling, List<int> sizes, List<int> ends)
    {
        // Two sets of holders with one hash would only make the tree a little worse.
        Pattern pattern = coupling.Pattern;
        List<long> keys = [];
        for (int entry = 0; entry < pattern.Count; entry++)
        {
            if (!coupling.IsShared(entry)) continue;
            ulong hash = 0;
            foreach (int c in pattern.Holders[entry])
            {
                hash = ((hash ^ (hash >> FoldBits)) + (ulong)c + 1) * HashMultiplier;
            }

            keys.Add(SortKey.OfHash(hash, entry));
        }

        keys.Sort();
        for (int k = 0; k < keys.Count; k++)
        {
            if (k == 0 || SortKey.Major(keys[k]) != SortKey.Major(keys[k - 1]))
            {
                foreach (int c in pattern.Holders[SortKey.Minor(keys[k])])
                {
                    ends.AddRange(c, sizes.Count);
                }

                sizes.Add(0);
            }

            sizes[^1]++;
        }
    }

    /// <summary>Joins each row to a cone for each of its entries: its lowest cone where that holds the entry.</summary>
    private static void AddRows(Coupling coupling, IndexLists rows, List<int> sizes, List<int> ends)
    {
        IndexLists holders = coupling.Pattern.Holders;
        int[] seenBy = new int[coupling.Pattern.Slots.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            int lowest = int.MaxValue;
            foreach (int entry in rows[row]) lowest = Math.Min(lowest, holders[entry][^1]);
            foreach (int entry in rows[row])
            {
                int c =
                    holders.Length(entry) > 1 && holders[entry].BinarySearch(lowest) >= 0 ? lowest : holders[entry][^1];
                if (seenBy[c] == row + 1 || coupling.IsDenseColumn[entry]) continue;
                seenBy[c] = row + 1;
                ends.AddRange(c, sizes.Count);
            }

            sizes.Add(1);
        }
    }
}
