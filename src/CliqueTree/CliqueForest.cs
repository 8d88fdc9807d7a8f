namespace CliqueTrees;

/// <summary>A clique tree for each connected part of a chordal graph, with the cliques in postorder.</summary>
internal sealed class CliqueForest
{
    private CliqueForest(int vertexCount, List<int[]> cliques, int[] parents)
    {
        int[] places = Forest.Postorder(parents);
        Parents = Forest.Renumber(parents, places);
        Cliques = new int[cliques.Count][];
        for (int k = 0; k < Cliques.Length; k++) Cliques[places[k]] = cliques[k];
        Top = new int[vertexCount];
        for (int k = 0; k < Cliques.Length; k++)
        {
            foreach (int v in Cliques[k]) Top[v] = k;
        }
    }

    public int[][] Cliques { get; }

    public int[] Parents { get; }

    /// <summary>For each vertex, the highest clique that holds it. In the others it belongs to the separator.</summary>
    public int[] Top { get; }

    /// <summary>
    /// The maximal cliques of the graph as filled by eliminating in the given order (Pothen and Sun, 1990).
    /// </summary>
    public static CliqueForest Eliminate(IndexGraph graph, int[] order)
    {
        int n = graph.Count;
        int[] position = new int[n];
        int[] marks = new int[n];
        int[] firstWaiting = new int[n];
        for (int k = 0; k < n; k++)
        {
            position[order[k]] = k;
            firstWaiting[k] = -1;
        }

        // A clique is a sorted list of positions. It is queued at the first of them that is not yet eliminated.
        List<int[]> cliques = [];
        List<int> used = [];
        List<int> nextWaiting = [];
        List<int> parents = [];
        List<int> union = [];
        double bytes = 0;
        for (int k = 0; k < n; k++)
        {
            graph.Poll(bytes);
            union.Clear();
            Include(k, k);
            int owner = -1;
            for (int c = firstWaiting[k]; c >= 0; c = nextWaiting[c])
            {
                foreach (int p in cliques[c].AsSpan(used[c])) Include(p, k);
            }

            foreach (int u in graph[order[k]])
            {
                if (position[u] > k) Include(position[u], k);
            }

            for (int c = firstWaiting[k]; c >= 0; c = nextWaiting[c])
            {
                if (cliques[c].Length - used[c] == union.Count) owner = c;
            }

            if (owner < 0)
            {
                owner = cliques.Count;
                bytes += sizeof(int) * union.Count;
                union.Sort();
                cliques.Add(union.ToArray());
                used.Add(0);
                nextWaiting.Add(-1);
                parents.Add(-1);
            }

            for (int c = firstWaiting[k]; c >= 0; c = nextWaiting[c])
            {
                parents[c] = c == owner ? -1 : owner;
            }

            if (++used[owner] == cliques[owner].Length) continue;
            int next = cliques[owner][used[owner]];
            nextWaiting[owner] = firstWaiting[next];
            firstWaiting[next] = owner;
        }

        foreach (int[] clique in cliques)
        {
            for (int k = 0; k < clique.Length; k++) clique[k] = order[clique[k]];
        }

        return new CliqueForest(n, cliques, parents.ToArray());

        void Include(int p, int k)
        {
            if (marks[p] != k + 1) union.Add(p);
            marks[p] = k + 1;
        }
    }

    public CliqueForest WithLeastHeight() => new(Top.Length, [.. Cliques], Forest.Centre(Parents));

    /// <summary>Merges each marked clique into its parent.</summary>
    public CliqueForest Contract(bool[] intoParent)
    {
        int[] group = new int[Cliques.Length];
        List<List<int>> members = [];
        List<int> parents = [];
        for (int k = Cliques.Length - 1; k >= 0; k--)
        {
            group[k] = intoParent[k] ? group[Parents[k]] : members.Count;
            if (!intoParent[k])
            {
                members.Add([]);
                parents.Add(Parents[k] < 0 ? -1 : group[Parents[k]]);
            }

            foreach (int v in Cliques[k])
            {
                if (!intoParent[k] || Top[v] == k) members[group[k]].Add(v);
            }
        }

        return new CliqueForest(Top.Length, members.ConvertAll(list => list.ToArray()), parents.ToArray());
    }

    /// <summary>
    /// The shape of each clique, where vertex v counts <c>sizes[v]</c> times and brings <c>loads[v]</c>.
    /// </summary>
    public CliqueShape[] Shapes(int[]? sizes = null, double[]? loads = null)
    {
        var shapes = new CliqueShape[Cliques.Length];
        double[] childPairs = new double[Cliques.Length];
        for (int k = 0; k < Cliques.Length; k++)
        {
            int size = 0;
            int separator = 0;
            double load = 0;
            foreach (int v in Cliques[k])
            {
                size += sizes?[v] ?? 1;
                if (Top[v] == k) load += loads?[v] ?? 0;
                else separator += sizes?[v] ?? 1;
            }

            shapes[k] = new CliqueShape(size, separator, childPairs[k] + CliqueShape.Pairs(separator), load);
            if (Parents[k] >= 0) childPairs[Parents[k]] += CliqueShape.Pairs(separator);
        }

        return shapes;
    }
}
