using TreeIpm.Symbolic;

namespace TreeIpm.Methods.SixPass;

/// <summary>
/// The leader's plan, from index sets alone. The parties form the spanning tree that shares the most entries, which is
/// a clique tree where there is one. An entry is eliminated where its holders meet, and a row where its last entry
/// goes.
/// </summary>
internal sealed class PartyTree
{
    private readonly Dictionary<SharedUnknown, List<int>> holders;
    private readonly int[] parents;

    // Each party's place in postorder, and the tree on those places.
    private readonly int[] places;
    private readonly AgentTree tree;

    /// <param name="holders">The parties that hold each shared entry.</param>
    /// <param name="count">The number of parties.</param>
    public PartyTree(Dictionary<SharedUnknown, List<int>> holders, int count)
    {
        this.holders = holders;
        parents = OwnerTree.SpanningTree(count, holders.Values);
        tree = new AgentTree(parents, [.. Enumerable.Range(0, count)]);
        places = tree.AgentOfCone;
    }

    /// <summary>The entries that a party holds with some other.</summary>
    public SharedUnknown[] SharedBy(int party) =>
        [
            .. holders
                .Where(pair => pair.Value.Contains(party))
                .Select(pair => pair.Key)
                .OrderBy(entry => (entry.J, entry.I)),
        ];

    /// <summary>Each party's front, given for each row that it passes on the entries that the row waits for.</summary>
    public PartyFront[] Fronts(SharedUnknown[][][] patterns)
    {
        Dictionary<SharedUnknown, int> tops = holders.ToDictionary(
            pair => pair.Key,
            pair => pair.Value.Select(party => places[party]).Aggregate(tree.Meet)
        );
        (SharedUnknown Unknown, int Top, List<int> Sources)[] all =
        [
            .. holders.Select(pair => (pair.Key, tops[pair.Key], pair.Value)),
            .. patterns.SelectMany(
                (rows, party) =>
                    rows.Select(
                        (row, k) =>
                            (
                                SharedUnknown.Row(party, k),
                                row.Select(entry => tops[entry]).Append(places[party]).Max(),
                                new List<int> { party }
                            )
                    )
            ),
        ];

        // In the order of elimination, so that each separator ascends in its parent's front.
        List<(SharedUnknown Unknown, int Top)>[] fronts = [.. parents.Select(_ => new List<(SharedUnknown, int)>())];
        foreach (
            (SharedUnknown unknown, int top, List<int> sources) in all.OrderBy(item =>
                (item.Top, !item.Unknown.IsEntry, item.Unknown.I, item.Unknown.J)
            )
        )
        {
            foreach (int source in sources)
            {
                for (
                    int party = source;
                    party >= 0 && places[party] <= top && !(fronts[party] is [.., var last] && last.Unknown == unknown);
                    party = parents[party]
                )
                {
                    fronts[party].Add((unknown, top));
                }
            }
        }

        return
        [
            .. fronts.Select(
                (front, party) =>
                {
                    Dictionary<SharedUnknown, int> at = front
                        .Index()
                        .ToDictionary(pair => pair.Item.Unknown, pair => pair.Index);
                    int[] children = [.. Enumerable.Range(0, parents.Length).Where(child => parents[child] == party)];
                    int[][] childPlaces = Array.ConvertAll(children, child =>
                        fronts[child]
                            .Where(item => item.Top != places[child])
                            .Select(item => at[item.Unknown])
                            .ToArray()
                    );
                    return new PartyFront(
                        parents[party],
                        children,
                        [.. front.Select(item => item.Unknown)],
                        front.Count(item => item.Top == places[party]),
                        childPlaces
                    );
                }
            ),
        ];
    }
}
