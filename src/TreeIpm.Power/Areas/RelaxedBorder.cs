using TreeIpm.Power.Bound;

namespace TreeIpm.Power.Areas;

/// <summary>
/// What the areas' relaxations share. One end of each tie is an index of both operators' W, which makes the joint
/// matrix that of the whole grid. The cost grows with the sixth power of those indices, so the other end is not one:
/// its operator's neighbour has a copy of it, and three rows tie the entries that the line's flow needs.
/// </summary>
internal static class RelaxedBorder
{
    /// <summary>Adds this area's terms of the shared rows.</summary>
    public static Border Add(Area area, VoltageProducts w, ProblemBuilder builder)
    {
        HashSet<(int Bus, int Holder)> shared = Cover(area);
        List<(string, int)[]> rows = [];
        HashSet<(int, int)> copied = [];
        foreach ((int bus, int far) in Ends(area).Distinct())
        {
            (int owner, int holder) = (area.Buses[bus].Owner, area.Buses[far].Owner);
            if (shared.Contains((bus, holder))) continue;
            (int here, int there) = (area.Places[bus], area.Places[far]);
            if (copied.Add((bus, holder))) AddRow(PairForm.Diagonal(here, 1));
            AddRow(PairForm.Along(here, there, 0));
            AddRow(PairForm.Beyond(here, there, 0));

            void AddRow(PairForm form)
            {
                double sign = area.Self == owner ? 1 : area.Self == holder ? -1 : 0;
                int row = sign == 0 ? 0 : builder.AddEquality(sign * w.Of(form), 0);
                rows.Add([(area.NameOf(owner), row), (area.NameOf(holder), row)]);
            }
        }

        // Only this operator's own numbers are read, and W is its first matrix.
        IEnumerable<IEnumerable<(string, int, int)>> indices =
            from one in shared.Order()
            group one.Holder by one.Bus into holders
            select holders
                .Prepend(area.Buses[holders.Key].Owner)
                .Select(holder => (area.NameOf(holder), 0, area.Places[holders.Key]));
        return new Border(indices, rows);
    }

    private static IEnumerable<(int Bus, int Far)> Ends(Area area) =>
        area.Ties.SelectMany(tie => new[] { tie, (tie.To, tie.From) });

    /// <summary>Few buses, each with an operator that it is shared with, among which every tie has an end.</summary>
    private static HashSet<(int Bus, int Holder)> Cover(Area area)
    {
        HashSet<(int, int)> cover = [];
        List<(int Bus, int Far)> open = [.. Ends(area).Distinct()];
        while (open.Count > 0)
        {
            cover.Add(open.CountBy(end => Sharing(end.Bus, end.Far)).MaxBy(choice => choice.Value).Key);
            open.RemoveAll(end => cover.Overlaps([Sharing(end.Bus, end.Far), Sharing(end.Far, end.Bus)]));
        }

        return cover;

        (int, int) Sharing(int bus, int far) => (bus, area.Buses[far].Owner);
    }
}
