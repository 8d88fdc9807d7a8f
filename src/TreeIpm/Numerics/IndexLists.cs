namespace TreeIpm.Numerics;

/// <summary>Lists of integers in one array.</summary>
internal sealed class IndexLists(int[] start, int[] items)
{
    public int[] Start { get; } = start;

    public int[] Items { get; } = items;

    /// <summary>The lists one after another. The array may be longer.</summary>
    public Span<int> AllItems => Items.AsSpan(0, Start[^1]);

    public int Count => Start.Length - 1;

    public Span<int> this[int list] => Items.AsSpan(Start[list], Start[list + 1] - Start[list]);

    /// <summary>For each key, the ascending indices that have it. Negative keys are left out.</summary>
    public static IndexLists Group(ReadOnlySpan<int> keys, int count)
    {
        int[] start = new int[count + 2];
        foreach (int key in keys)
        {
            if (key >= 0) start[key + 2]++;
        }

        for (int k = 2; k < start.Length; k++) start[k] += start[k - 1];
        int[] items = new int[start[^1]];
        for (int k = 0; k < keys.Length; k++)
        {
            if (keys[k] >= 0) items[start[keys[k] + 1]++] = k;
        }

        return new IndexLists(start[..^1], items);
    }

    /// <summary>
    /// For each of <paramref name="count"/> items, the lists that hold it, ascending or in the given order.
    /// </summary>
    public IndexLists Transpose(int count, int[]? order = null)
    {
        int[] start = new int[count + 2];
        int[] items = new int[Start[^1]];
        foreach (int item in AllItems) start[item + 2]++;
        for (int k = 2; k < start.Length; k++) start[k] += start[k - 1];
        for (int k = 0; k < Count; k++)
        {
            int list = order?[k] ?? k;
            foreach (int item in this[list]) items[start[item + 1]++] = list;
        }

        return new IndexLists(start[..^1], items);
    }

    public int Length(int list) => Start[list + 1] - Start[list];
}
