namespace TreeIpm.Power.Model;

/// <summary>All that is in service. Its parts refer to each other by their places in these lists.</summary>
internal sealed record Equipment(Bus[] Buses, Source[] Sources, Tie[] Ties, DcLine[] DcLines, Branch[] Branches)
{
    /// <summary>For each bus, a representative of its island.</summary>
    public int[] IslandOfBus() => Islands.Of(Buses.Length, Branches.Select(branch => (branch.From, branch.To)));

    /// <summary>Some of the buses, with those of the chosen sources and branches that lie on them.</summary>
    public Equipment Keep(Func<int, bool> keepsBus, Func<int, bool> keepsSource, Func<Branch, bool> keepsBranch)
    {
        int[] bus = Places(Buses.Length, keepsBus);
        bool IsKept(int g) => keepsSource(g) && bus[Sources[g].Bus] >= 0;
        HashSet<int> openEnds =
        [
            .. DcLines.Where(line => !IsKept(line.From) || !IsKept(line.To))
                .SelectMany(line => new[] { line.From, line.To }),
        ];
        int[] source = Places(Sources.Length, g => IsKept(g) && !openEnds.Contains(g));
        return new Equipment(
            [.. Buses.Where((_, k) => bus[k] >= 0)],
            [.. Sources.Where((_, g) => source[g] >= 0).Select(at => at with { Bus = bus[at.Bus] })],
            [.. Ties.Where(tie => source[tie.Terms[0].Output / 2] >= 0).Select(Moved)],
            [
                .. DcLines
                    .Where(line => source[line.From] >= 0)
                    .Select(line => line with { From = source[line.From], To = source[line.To] }),
            ],
            [
                .. Branches.Where(branch => keepsBranch(branch) && bus[branch.From] >= 0 && bus[branch.To] >= 0)
                    .Select(Placed),
            ]
        );

        Tie Moved(Tie tie) =>
            tie with
            {
                Terms = [.. tie.Terms.Select(term => (2 * source[term.Output / 2] + term.Output % 2, term.Weight))],
            };

        Branch Placed(Branch branch) =>
            branch with
            {
                From = bus[branch.From],
                To = bus[branch.To],
                Ends = Array.ConvertAll(branch.Ends, end => end with { Here = bus[end.Here], There = bus[end.There] }),
            };
    }

    /// <summary>Each kept item's place among those, or -1.</summary>
    private static int[] Places(int count, Func<int, bool> isKept)
    {
        int next = 0;
        return [.. Enumerable.Range(0, count).Select(k => isKept(k) ? next++ : -1)];
    }
}
