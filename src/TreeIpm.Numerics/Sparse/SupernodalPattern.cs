using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

/// <summary>
/// Where a <see cref="SupernodalFactor"/> keeps its numbers, and which supernodes update each. It is immutable.
/// </summary>
internal sealed class SupernodalPattern
{
    /// <param name="analysis">The order and the supernodes.</param>
    public SupernodalPattern(SymbolicAnalysis analysis)
    {
        Analysis = analysis;
        SupernodeTree tree = analysis.Tree;
        BlockStart = new int[tree.CliqueCount + 1];
        List<int> targets = new(2 * tree.CliqueCount);
        List<Update> updates = new(2 * tree.CliqueCount);
        for (int node = 0; node < tree.CliqueCount; node++)
        {
            ReadOnlySpan<int> rows = tree.Members[node];
            BlockStart[node + 1] = checked(BlockStart[node] + rows.Length * tree.OwnCount(node));
            for (int from = tree.OwnCount(node), to = from; from < rows.Length; from = to)
            {
                int target = tree.CliqueOf[rows[from]];
                while (to < rows.Length && rows[to] < tree.FirstOwn[target + 1]) to++;
                targets.Add(target);
                updates.Add(new Update(node, from, to));
            }
        }

        IndexLists byTarget = IndexLists.Group(CollectionsMarshal.AsSpan(targets), tree.CliqueCount);
        UpdateStart = byTarget.Start;
        Updates = new Update[updates.Count];
        for (int k = 0; k < Updates.Length; k++) Updates[k] = updates[byTarget.Items[k]];
    }

    public SymbolicAnalysis Analysis { get; }

    /// <summary>Where each supernode's columns start. They are stored with all its rows.</summary>
    public int[] BlockStart { get; }

    /// <summary>The updates of each supernode in turn.</summary>
    public Update[] Updates { get; }

    public int[] UpdateStart { get; }

    /// <summary>Where the entry of two unknowns is kept.</summary>
    public int OffsetOf(int one, int other)
    {
        (SupernodeTree tree, int[] placeOf) = (Analysis.Tree, Analysis.PlaceOf);
        (int row, int column) = (Math.Max(placeOf[one], placeOf[other]), Math.Min(placeOf[one], placeOf[other]));
        int node = tree.CliqueOf[column];
        ReadOnlySpan<int> rows = tree.Members[node];
        int first = tree.FirstOwn[node];
        int within = row < tree.FirstOwn[node + 1] ? row - first : rows.BinarySearch(row);
        return BlockStart[node] + (column - first) * rows.Length + within;
    }

    /// <summary>An earlier supernode, and the range of its rows that are columns of the one that it updates.</summary>
    internal readonly record struct Update(int Source, int From, int To);
}
