namespace TreeIpm.Numerics;

internal static class StrongComponents
{
    /// <summary>For each node of a directed graph, one node of its component (Kosaraju, without recursion).</summary>
    public static int[] Of(int count, int[] from, int[] to)
    {
        var leaving = IndexLists.Group(from, count);
        var entering = IndexLists.Group(to, count);
        int[] parts = new int[count];
        List<int> finished = [];
        Stack<int> stack = [];
        for (int start = 0; start < count; start++)
        {
            for (stack.Push(start); stack.TryPop(out int node);)
            {
                if (node < 0) finished.Add(~node);
                if (node < 0 || parts[node] < 0) continue;
                parts[node] = -1;
                stack.Push(~node);
                foreach (int w in leaving[node]) stack.Push(to[w]);
            }
        }

        for (int k = count - 1; k >= 0; k--)
        {
            for (stack.Push(finished[k]); stack.TryPop(out int node);)
            {
                if (parts[node] >= 0) continue;
                parts[node] = finished[k];
                foreach (int w in entering[node]) stack.Push(from[w]);
            }
        }

        return parts;
    }

    /// <summary>The same where each edge leads both ways, which gives the connected components.</summary>
    public static int[] OfUndirected(int count, IEnumerable<(int From, int To)> edges)
    {
        (int From, int To)[] both = [.. edges.SelectMany(edge => new[] { edge, (edge.To, edge.From) })];
        return Of(count, [.. both.Select(edge => edge.From)], [.. both.Select(edge => edge.To)]);
    }
}
