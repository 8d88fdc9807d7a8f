using CSparse;
using CSparse.Ordering;
using CSparse.Storage;

namespace TreeIpm.Power.Sparse;

/// <summary>A dense step of a sparse factorization.</summary>
/// <param name="Own">The unknowns that it is to eliminate.</param>
/// <param name="Border">The later unknowns that they are joined to, after fill.</param>
/// <param name="Children">How many of the fronts before it hand it their updates.</param>
internal sealed record FrontShape(int[] Own, int[] Border, int Children);

/// <summary>The symbolic factorization of a symmetric pattern, by approximate minimum degree.</summary>
internal static class AssemblyTree
{
    /// <summary>The fronts, each right after its subtree.</summary>
    /// <param name="matrix">The pattern.</param>
    /// <param name="groups">For each unknown, a number that it shares with those that are to be in its front.</param>
    public static FrontShape[] Of(SymmetricMatrix matrix, int[] groups)
    {
        int count = groups.Max() + 1;
        int[] places = GroupPlaces(matrix, groups, count);
        int[] frontOf = Array.ConvertAll(groups, group => places[group]);
        var members = Buckets.Sort(frontOf, count);
        int[] firstFronts = [.. matrix.Rows.Zip(matrix.Columns, (i, j) => Math.Min(frontOf[i], frontOf[j]))];
        var entries = Buckets.Sort(firstFronts, count);
        var nodes = new Node[count];
        for (int f = 0; f < count; f++) nodes[f] = new Node([.. members[f]]);

        int[] lastSeen = [.. groups.Select(_ => -1)];
        List<Node> roots = [];
        for (int f = 0; f < count; f++)
        {
            Node node = nodes[f];
            foreach (int k in entries[f])
            {
                Join(matrix.Rows[k], f);
                Join(matrix.Columns[k], f);
            }

            foreach (Node child in node.Children)
            {
                foreach (int unknown in child.Border) Join(unknown, f);
            }

            node.AbsorbChild();
            if (node.Border.Count > 0) nodes[node.Border.Min(unknown => frontOf[unknown])].Children.Add(node);
            else roots.Add(node);
        }

        return Postorder(roots);

        void Join(int unknown, int front)
        {
            if (frontOf[unknown] == front || lastSeen[unknown] == front) return;
            lastSeen[unknown] = front;
            nodes[front].Border.Add(unknown);
        }
    }

    private static int[] GroupPlaces(SymmetricMatrix matrix, int[] groups, int count)
    {
        var edges = new CoordinateStorage<double>(count, count, matrix.Rows.Length + count);
        for (int group = 0; group < count; group++) edges.At(group, group, 1);
        foreach ((int i, int j) in matrix.Rows.Zip(matrix.Columns))
        {
            if (groups[i] != groups[j]) edges.At(groups[i], groups[j], 1);
        }

        int[] order = AMD.Generate(
            CompressedColumnStorage<double>.OfIndexed(edges),
            ColumnOrdering.MinimumDegreeAtPlusA
        );
        int[] places = new int[count];
        for (int place = 0; place < count; place++) places[order[place]] = place;
        return places;
    }

    private static FrontShape[] Postorder(List<Node> roots)
    {
        List<FrontShape> fronts = [];
        var waiting = new Stack<Node>(roots);
        while (waiting.TryPop(out Node? node))
        {
            fronts.Add(new FrontShape([.. node.Own], [.. node.Border], node.Children.Count));
            node.Children.ForEach(waiting.Push);
        }

        fronts.Reverse();
        return [.. fronts];
    }

    private sealed class Node(List<int> own)
    {
        public List<int> Own => own;

        public List<int> Border { get; } = [];

        public List<Node> Children { get; } = [];

        /// <summary>Merges with a child whose border is this whole front, which adds no fill.</summary>
        public void AbsorbChild()
        {
            if (Children.Find(child => child.Border.Count == own.Count + Border.Count) is not { } twin) return;
            own.InsertRange(0, twin.Own);
            Children.Remove(twin);
            Children.AddRange(twin.Children);
        }
    }
}
