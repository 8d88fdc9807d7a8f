using CliqueTrees;

namespace TreeIpm.Numerics;

/// <summary>
/// The tree along which owners talk. It is the spanning tree that shares the most, rooted at its centre, and every
/// owner finds the same one from the agreement alone.
/// </summary>
internal sealed class OwnerTree
{
    /// <summary>Each owner's place in postorder.</summary>
    private readonly int[] places;

    /// <param name="names">The owners.</param>
    /// <param name="holders">For each item of the border, the owners that hold it. They must connect all.</param>
    public OwnerTree(string[] names, IEnumerable<int[]> holders)
    {
        Names = names;
        int[] parents = SpanningTree(Count, holders);
        Parents = Enumerable.Range(0, Count).Select(root => Forest.RootedAt(parents, root)).MinBy(Height)!;
        places = Forest.Postorder(Parents);
    }

    public string[] Names { get; }

    public int Count => Names.Length;

    /// <summary>Each owner's parent, or -1.</summary>
    public int[] Parents { get; }

    public int[] ChildrenOf(int owner) => [.. Enumerable.Range(0, Count).Where(child => Parents[child] == owner)];

    public int[] NeighboursOf(int owner) =>
        Parents[owner] < 0 ? ChildrenOf(owner) : [Parents[owner], .. ChildrenOf(owner)];

    /// <summary>An owner's place in an order in which children come before their parent.</summary>
    public int PlaceOf(int owner) => places[owner];

    /// <summary>The lowest owner whose subtree has all these.</summary>
    public int Top(int[] owners) =>
        owners.Aggregate((a, b) =>
        {
            while (a != b) (a, b) = places[a] < places[b] ? (Parents[a], b) : (a, Parents[b]);
            return a;
        });

    /// <summary>Whether the edge from an owner to its parent has some of these on each side.</summary>
    public bool Separates(int owner, int[] owners) =>
        Array.Exists(owners, other => IsWithin(other, owner)) && Array.Exists(owners, other => !IsWithin(other, owner));

    /// <summary>
    /// The parents in the tree that shares the most, by Prim's method from the first owner. One that shares nothing is
    /// that owner's child.
    /// </summary>
    public static int[] SpanningTree(int count, IEnumerable<IReadOnlyList<int>> holders)
    {
        int[,] shared = new int[count, count];
        foreach (IReadOnlyList<int> owners in holders)
        {
            foreach (int a in owners)
            {
                foreach (int b in owners) shared[a, b]++;
            }
        }

        int[] parents = new int[count];
        parents[0] = -1;
        List<int> outside = [.. Enumerable.Range(1, count - 1)];
        while (outside.Count > 0)
        {
            int joined = outside.MaxBy(owner => shared[parents[owner], owner]);
            outside.Remove(joined);
            foreach (int owner in outside)
            {
                if (shared[joined, owner] > shared[parents[owner], owner]) parents[owner] = joined;
            }
        }

        return parents;
    }

    private static int Height(int[] parents) => Forest.Height(Forest.Renumber(parents, Forest.Postorder(parents)));

    private bool IsWithin(int owner, int subtree)
    {
        while (owner >= 0 && owner != subtree) owner = Parents[owner];
        return owner == subtree;
    }
}
