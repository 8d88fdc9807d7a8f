namespace TreeIpm.Power.Sparse;

/// <summary>The indices of a list, sorted by their keys.</summary>
internal readonly record struct Buckets(int[] Starts, int[] Members)
{
    public ReadOnlySpan<int> this[int key] => Members.AsSpan(Starts[key]..Starts[key + 1]);

    public static Buckets Sort(ReadOnlySpan<int> keys, int count)
    {
        int[] starts = new int[count + 1];
        foreach (int key in keys) starts[key]++;
        for (int key = 0; key < count; key++) starts[key + 1] += starts[key];
        int[] members = new int[keys.Length];
        for (int k = keys.Length - 1; k >= 0; k--) members[--starts[keys[k]]] = k;
        return new Buckets(starts, members);
    }
}
