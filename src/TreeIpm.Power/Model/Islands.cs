namespace TreeIpm.Power.Model;

/// <summary>The connected parts of a grid.</summary>
internal static class Islands
{
    /// <summary>For each bus, a representative of its part.</summary>
    public static int[] Of(int count, IEnumerable<(int From, int To)> edges) =>
        StrongComponents.OfUndirected(count, edges);
}
