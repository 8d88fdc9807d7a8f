namespace TreeIpm.Robustness;

/// <summary>The numbers of some items, sorted by a key, in one array.</summary>
internal sealed class Groups
{
    private readonly int[] starts;

    /// <param name="items">How many there are.</param>
    /// <param name="keys">How many keys there are.</param>
    /// <param name="keyOf">An item's key, or -1 to leave it out.</param>
    public Groups(int items, int keys, Func<int, int> keyOf)
    {
        starts = new int[keys + 1];
        for (int item = 0; item < items; item++)
        {
            if (keyOf(item) is >= 0 and int key) starts[key]++;
        }

        for (int key = 1; key <= keys; key++) starts[key] += starts[key - 1];
        Items = new int[starts[keys]];
        for (int item = items - 1; item >= 0; item--)
        {
            if (keyOf(item) is >= 0 and int key) Items[--starts[key]] = item;
        }
    }

    public int[] Items { get; }

    /// <summary>The ascending items that have a key.</summary>
    public ArraySegment<int> this[int key] => new(Items, starts[key], starts[key + 1] - starts[key]);

    /// <summary>Where each of some pieces starts if they lie one after another, and where the last ends.</summary>
    public static int[] Starts(IEnumerable<int> lengths)
    {
        int[] sums = [.. lengths.Prepend(0)];
        for (int k = 1; k < sums.Length; k++) sums[k] = checked(sums[k] + sums[k - 1]);
        return sums;
    }
}
