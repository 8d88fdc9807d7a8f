namespace CliqueTrees;

/// <summary>Operations on a forest given as each node's parent, with -1 at a root.</summary>
internal static class Forest
{
    /// <summary>Each node's place in a postorder, where a subtree is a range that ends with its root.</summary>
    public static int[] Postorder(int[] parents)
    {
        int n = parents.Length;
        int placed = 0;
        int[] firstChild = new int[n + 1];
        int[] sibling = new int[n];
        int[] places = new int[n];
        firstChild.AsSpan().Fill(-1);
        for (int v = n - 1; v >= 0; v--)
        {
            int parent = parents[v] < 0 ? n : parents[v];
            sibling[v] = firstChild[parent];
            firstChild[parent] = v;
        }

        for (int v = n; placed < n;)
        {
            int child = firstChild[v];
            if (child >= 0)
            {
                firstChild[v] = sibling[child];
                v = child;
                continue;
            }

            places[v] = placed++;
            v = parents[v] < 0 ? n : parents[v];
        }

        return places;
    }

    /// <summary>The same forest after node v has become <c>places[v]</c>.</summary>
    public static int[] Renumber(int[] parents, int[] places)
    {
        int[] result = new int[parents.Length];
        for (int v = 0; v < result.Length; v++)
        {
            result[places[v]] = parents[v] < 0 ? -1 : places[parents[v]];
        }

        return result;
    }

    /// <summary>The number of edges on the longest path down from a root. Children must precede parents.</summary>
    public static int Height(int[] parents)
    {
        int[] depths = new int[parents.Length];
        int height = 0;
        for (int v = parents.Length - 1; v >= 0; v--)
        {
            if (parents[v] < 0) continue;
            depths[v] = depths[parents[v]] + 1;
            height = Math.Max(height, depths[v]);
        }

        return height;
    }

    /// <summary>The same forest, with a node as the root of its tree.</summary>
    public static int[] RootedAt(int[] parents, int root)
    {
        int[] turned = [.. parents];
        for (int below = -1; root >= 0; (below, root) = (root, parents[root])) turned[root] = below;
        return turned;
    }

    /// <summary>The same trees, each rooted at its centre. Children must precede parents.</summary>
    public static int[] Centre(int[] parents)
    {
        int n = parents.Length;
        int[] longest = new int[n];
        int[] second = new int[n];
        int[] through = new int[n];
        int[] result = (int[])parents.Clone();
        for (int v = 0; v < n; v++)
        {
            int parent = parents[v];
            int length = longest[v] + 1;
            if (parent < 0) continue;
            if (length > longest[parent])
            {
                second[parent] = longest[parent];
                longest[parent] = length;
                through[parent] = v;
            }
            else
            {
                second[parent] = Math.Max(second[parent], length);
            }
        }

        for (int root = 0; root < n; root++)
        {
            if (parents[root] >= 0) continue;
            for (
                int v = root, elsewhere = second[v];
                longest[v] > elsewhere + 1;
                elsewhere = Math.Max(elsewhere + 1, second[v])
            )
            {
                result[v] = through[v];
                v = through[v];
                result[v] = -1;
            }
        }

        return result;
    }
}
