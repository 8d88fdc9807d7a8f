namespace TreeIpm.Numerics;

/// <summary>
/// The assembly tree of a matrix that is numbered in its order of elimination. Each supernode is a clique of the filled
/// graph. It eliminates a run of columns, and shares the rest of its members with its parent.
/// </summary>
internal class SupernodeTree
{
    /// <param name="members">Each clique's indices, ascending. The cliques are in a postorder.</param>
    /// <param name="firstOwn">Each clique's first own column, and then the order.</param>
    public SupernodeTree(IndexLists members, int[] firstOwn)
    {
        Members = members;
        FirstOwn = firstOwn;
        CliqueOf = new int[Order];
        for (int clique = 0; clique < CliqueCount; clique++)
        {
            LargestClique = Math.Max(LargestClique, members.Length(clique));
            if (!Separator(clique).IsEmpty) LargestInner = Math.Max(LargestInner, members.Length(clique));
            CliqueOf.AsSpan(firstOwn[clique], OwnCount(clique)).Fill(clique);
        }

        UpdateCounts = new int[CliqueCount];
        LargestStack = SimulateStack();
    }

    public IndexLists Members { get; }

    public int[] FirstOwn { get; }

    /// <summary>The clique that owns each column.</summary>
    public int[] CliqueOf { get; }

    /// <summary>How many update matrices each clique takes from the top of the stack.</summary>
    public int[] UpdateCounts { get; }

    public int Order => FirstOwn[^1];

    public int CliqueCount => Members.Count;

    public int LargestClique { get; }

    /// <summary>The order of the largest clique that is no root.</summary>
    public int LargestInner { get; }

    /// <summary>The most entries that the stack of update matrices holds, as lower triangles.</summary>
    public double LargestStack { get; }

    public int OwnCount(int clique) => FirstOwn[clique + 1] - FirstOwn[clique];

    public ReadOnlySpan<int> Separator(int clique) => Members[clique][OwnCount(clique)..];

    /// <summary>A clique's parent, or -1.</summary>
    public int Parent(int clique) => Separator(clique) is [int first, ..] ? CliqueOf[first] : -1;

    /// <summary>The rows of a column's entries, from the diagonal down.</summary>
    public ReadOnlySpan<int> RowsOf(int column) => Members[CliqueOf[column]][(column - FirstOwn[CliqueOf[column]])..];

    /// <summary>
    /// A clique takes all the updates down to its first child's. Any other among them is from its subtree in the
    /// postorder, and so lies within it.
    /// </summary>
    private double SimulateStack()
    {
        int[] firstChildDepth = new int[CliqueCount];
        firstChildDepth.AsSpan().Fill(int.MaxValue);
        double[] entriesBelow = new double[CliqueCount + 1];
        double largest = 0;
        for (int clique = 0, depth = 0; clique < CliqueCount; clique++)
        {
            UpdateCounts[clique] = Math.Max(0, depth - firstChildDepth[clique]);
            depth -= UpdateCounts[clique];
            if (Parent(clique) is not (>= 0 and int parent)) continue;
            double size = Separator(clique).Length;
            firstChildDepth[parent] = Math.Min(firstChildDepth[parent], depth);
            entriesBelow[depth + 1] = entriesBelow[depth] + size * (size + 1) / 2;
            largest = Math.Max(largest, entriesBelow[++depth]);
        }

        return largest;
    }
}
