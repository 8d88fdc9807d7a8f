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
        int[] start = new int[count + 1];
        foreach (int key in keys)
        {
            if (key >= 0) start[key]++;
        }

        int[] items = GC.AllocateUninitializedArray<int>(ToEnds(start));
        for (int k = keys.Length - 1; k >= 0; k--)
        {
            if (keys[k] >= 0) items[--start[keys[k]]] = k;
        }

        return new IndexLists(start, items);
    }

    /// <summary>Where each of some lists starts if they lie one after another, and where the last ends.</summary>
    public static int[] Starts(IEnumerable<int> lengths)
    {
        int[] sums = [.. lengths.Prepend(0)];
        ToEnds(sums);
        return sums;
    }

    /// <summary>
    /// The pattern of the lower triangle of B'B, where B's rows are these lists, except some. Each column ascends from
    /// its diagonal.
    /// </summary>
    public IndexLists GramPattern(int order, ReadOnlySpan<int> except = default)
    {
        bool[] isLeftOut = new bool[Count];
        foreach (int list in except) isLeftOut[list] = true;
        IndexLists holders = Transpose(order);
        int[] start = new int[order + 1];
        int[] items = new int[order + Start[^1]];
        int[] seenBy = new int[order];
        for (int j = 0, used = 0; j < order; start[++j] = used)
        {
            Budget.Poll();
            if (items.Length - used < order - j) items = Doubled(items);
            items[used++] = j;
            foreach (int list in holders[j])
            {
                foreach (int i in isLeftOut[list] ? [] : this[list])
                {
                    if (i > j && seenBy[i] != j + 1) items[used++] = i;
                    seenBy[i] = j + 1;
                }
            }

            items.AsSpan(start[j]..used).Sort();
        }

        return new IndexLists(start, items[..start[^1]]);

        static int[] Doubled(int[] full)
        {
            Budget.Require(3.0 * sizeof(int) * full.Length);
            Array.Resize(ref full, int.CreateSaturating(2L * full.Length));
            return full;
        }
    }

    /// <summary>Each item after the number of its list.</summary>
    public int[] ToPairs()
    {
        Budget.Require(3.0 * sizeof(int) * Start[^1]);
        int[] pairs = new int[2L * Start[^1]];
        for (int list = 0, at = 0; list < Count; list++)
        {
            foreach (int item in this[list]) (pairs[at++], pairs[at++]) = (list, item);
        }

        return pairs;
    }

    /// <summary>
    /// For each of <paramref name="count"/> items, the lists that hold it, ascending or in the given order.
    /// </summary>
    public IndexLists Transpose(int count, int[]? order = null)
    {
        int[] start = new int[count + 1];
        foreach (int item in AllItems) start[item]++;
        int[] items = GC.AllocateUninitializedArray<int>(ToEnds(start));
        for (int k = Count - 1; k >= 0; k--)
        {
            int list = order?[k] ?? k;
            foreach (int item in this[list]) items[--start[item]] = list;
        }

        return new IndexLists(start, items);
    }

    /// <summary>The list that holds a place in <see cref="Items"/>, which is not before a given one.</summary>
    public int ListAt(int place, int from)
    {
        int step = 1;
        for (; from + step < Count && Start[from + step] <= place; step *= 2) from += step;
        for (; step > 0; step /= 2)
        {
            if (from + step < Count && Start[from + step] <= place) from += step;
        }

        return from;
    }

    public int Length(int list) => Start[list + 1] - Start[list];

    /// <summary>Replaces lengths by prefix sums, from which lists are filled backwards. Returns the total.</summary>
    private static int ToEnds(int[] lengths)
    {
        for (int k = 1; k < lengths.Length; k++) lengths[k] = checked(lengths[k] + lengths[k - 1]);
        return lengths[^1];
    }
}
