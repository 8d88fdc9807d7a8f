using CliqueTrees;

namespace TreeIpm.Symbolic;

/// <summary>Consecutive unit vectors of a factor, no two of which share a cost, so that all may move at once.</summary>
/// <param name="From">The first row.</param>
/// <param name="Count">The number of vectors.</param>
/// <param name="Width">The rows of each.</param>
/// <param name="AreHubs">Whether they have far more neighbours than most.</param>
internal readonly record struct SphereRun(int From, int Count, int Width, bool AreHubs);

/// <summary>Colours the cost's graph greedily.</summary>
internal static class SphereColours
{
    /// <summary>A hub has this many times the mean degree.</summary>
    private const double HubFactor = 20;

    /// <summary>The vertices by colour, and their runs in that order.</summary>
    public static (int[] Vertices, SphereRun[] Runs) Of(Problem problem, int[] vertices, ConeKind[] kinds)
    {
        const int Sorts = 4;
        IndexGraph graph = DataGraph.Of(problem);
        double hubDegree = HubFactor * Math.Max(1, 2.0 * graph.EdgeCount / vertices.Length);
        int[] keys = [.. Enumerable.Repeat(-1, graph.Count)];
        int[] takenFor = new int[graph.Count + 1];
        foreach (int v in vertices)
        {
            foreach (int neighbour in graph[v])
            {
                if (keys[neighbour] >= 0) takenFor[keys[neighbour] / Sorts] = v + 1;
            }

            int colour = takenFor.AsSpan().IndexOfAnyExcept(v + 1);
            keys[v] = Sorts * colour + (graph[v].Length > hubDegree ? 2 : 0) + RealEmbedding.Width(kinds[v]) - 1;
        }

        IndexLists groups = IndexLists.Group(keys, keys.DefaultIfEmpty().Max() + 1);
        List<SphereRun> runs = [];
        for (int key = 0, row = 0; key < groups.Count; key++)
        {
            if (groups.Length(key) == 0) continue;
            int first = groups[key][0];
            runs.Add(new(row, groups.Length(key), RealEmbedding.Width(kinds[first]), graph[first].Length > hubDegree));
            row += runs[^1].Count * runs[^1].Width;
        }

        return (groups.Items, [.. runs]);
    }
}
