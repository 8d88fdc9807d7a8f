namespace TreeIpm.Power.Model;

/// <summary>The connected parts of a grid.</summary>
internal static class Islands
{
    /// <summary>For each bus, a representative of its part.</summary>
    public static int[] Of(int count, IEnumerable<(int From, int To)> edges)
    {
        int[] heads = [.. Enumerable.Range(0, count)];
        foreach ((int from, int to) in edges) heads[Head(from)] = Head(to);
        return [.. Enumerable.Range(0, count).Select(Head)];

        int Head(int bus)
        {
            while (heads[bus] != bus)
            {
                heads[bus] = heads[heads[bus]];
                bus = heads[bus];
            }

            return bus;
        }
    }
}
