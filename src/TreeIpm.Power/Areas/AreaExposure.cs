using static System.FormattableString;

namespace TreeIpm.Power.Areas;

/// <summary>Warns of what an area's neighbours can tell from its messages, and from the result itself.</summary>
internal static class AreaExposure
{
    public static IEnumerable<string> Of(PowerCase grid)
    {
        HashSet<int> border = [.. grid.Area!.Places.Where(place => place >= 0 && place < grid.OwnBuses.Length)];
        int inside = grid.OwnBuses.Length - border.Count;
        if (inside < border.Count)
        {
            yield return Invariant($"this area is too small to hide: it has {inside} buses inside, ")
                + Invariant($"beside {border.Count} ")
                + "on its border. Take it that a neighbour can recover its loads, lines and costs";
        }

        HashSet<int> hidden =
        [
            .. grid.Sources.Select(source => source.Bus),
            .. grid.OwnBranches.SelectMany(branch => new[] { branch.From, branch.To }),
        ];
        foreach (int bus in border.Except(hidden).Order())
        {
            yield return Invariant($"bus {grid.Buses[bus].Number} has only tie lines, so a neighbour gets its load");
        }

        if (grid.GeneratorCount == 0)
        {
            yield return "this area has no generator, so the tie flows give away its whole load";
        }

        if (grid.GeneratorCount == 1)
        {
            yield return "this area has one generator, so the border prices tell its marginal cost";
        }
    }
}
