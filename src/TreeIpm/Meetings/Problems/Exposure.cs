namespace TreeIpm.Meetings;

/// <summary>Warns of the data that the reconstruction in the tests recovers from an owner's first messages.</summary>
internal static class Exposure
{
    private const int MostNamed = 5;

    public static IEnumerable<string> Of(OwnBorder own)
    {
        Problem problem = own.Problem;
        HashSet<int> border = [.. own.Vertices.Values];
        bool IsShared(Term term) => term.Value == 0 || (border.Contains(term.I) && border.Contains(term.J));
        int[] ownRows = [.. Enumerable.Range(0, problem.RowCount).Where(row => !own.Rows.ContainsKey(row))];
        int[] onBorder =
            Array.FindAll(ownRows, row => problem.Row(row) is [_, ..] terms && terms.ToArray().All(IsShared));
        if (onBorder.Length > 0)
        {
            string rows = string.Join(", ", onBorder.Take(MostNamed).Select(row => row + 1));
            string more = onBorder.Length > MostNamed ? $" and {onBorder.Length - MostNamed} more" : "";
            yield return $"a neighbour can recover each row that is on shared entries alone, "
                + $"with its right side: {rows}{more}";
        }

        int inside =
            problem.Terms.Concat(problem.Cost).Where(term => !IsShared(term)).DistinctBy(term => term.Key).Count();
        int outside = border.Count * (border.Count + 1) / 2 + own.Rows.Count;
        if (inside <= outside)
        {
            yield return $"this part is too small to hide: it has {inside} unknowns of its own, "
                + $"beside {outside} shared ones. Take it that a neighbour can recover its costs and rows";
        }
    }
}
