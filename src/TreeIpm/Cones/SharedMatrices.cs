namespace TreeIpm.Cones;

/// <summary>
/// A cone's rows as Aᵣ = Σ Tᵣₖ Bₖ, where no two Bₖ have an entry in common. In a localizing matrix, each Bₖ has the
/// entries of one monomial, and T multiplies by the constraint's polynomial.
/// </summary>
/// <param name="Layout">The cone's own rows.</param>
/// <param name="Matrices">The Bₖ, as the rows of a front of their own, in the order of their first rows.</param>
/// <param name="Weights">T', so that each of its columns is a row.</param>
internal sealed record SharedMatrices(ConeLayout Layout, ConeLayout Matrices, SparseColumns Weights)
{
    /// <summary>It is of use if an entry is in so many rows on average, and the Bₖ are no more than the rows.</summary>
    public const double LeastReuse = 1.5;

    private const double Rounding = 1e-14;

    /// <summary>Entries belong to one Bₖ if their coefficients in the rows are proportional.</summary>
    public static SharedMatrices? Find(ConeLayout layout)
    {
        int rows = layout.Places.Length;
        var bySlot = new SparseColumns(layout.Start, layout.Slots, layout.Values).Transposed(layout.Cost.Length);
        int[] used = [.. Enumerable.Range(0, layout.Cost.Length).Where(IsUsed)];
        if (layout.Slots.Length < LeastReuse * used.Length) return null;
        Dictionary<ulong, List<int>> byHash = [];
        List<List<int>> groups = [];
        foreach (int slot in used)
        {
            ulong hash = Hash(bySlot, slot);
            if (!byHash.TryGetValue(hash, out List<int>? group) || !AreProportional(bySlot, slot, group[0]))
            {
                groups.Add(byHash[hash] = group = []);
                if (groups.Count > rows) return null;
            }

            group.Add(slot);
        }

        groups = [.. groups.OrderBy(group => bySlot.Rows[bySlot.Start[group[0]]])];
        ConeLayout matrices = layout with
        {
            Places = [.. Enumerable.Range(0, groups.Count)],
            Start = IndexLists.Starts(groups.Select(group => group.Count)),
            Slots = [.. groups.SelectMany(group => group)],
            Values = [.. groups.SelectMany(group => group.Select(slot => Leading(slot) / Leading(group[0])))],
        };
        Range[] columns = [.. groups.Select(group => bySlot.Start[group[0]]..bySlot.Start[group[0] + 1])];
        var weights = new SparseColumns(
            IndexLists.Starts(columns.Select(column => column.End.Value - column.Start.Value)),
            [.. columns.SelectMany(column => bySlot.Rows[column])],
            [.. columns.SelectMany(column => bySlot.Values[column])]
        );
        return new SharedMatrices(layout, matrices, weights.Transposed(rows));

        bool IsUsed(int slot) => bySlot.Start[slot + 1] > bySlot.Start[slot];

        double Leading(int slot) => bySlot.Values[bySlot.Start[slot]];
    }

    private static ulong Hash(SparseColumns bySlot, int slot)
    {
        ulong hash = 0;
        for (int first = bySlot.Start[slot], k = first; k < bySlot.Start[slot + 1]; k++)
        {
            hash = Hashing.Mix(hash + (ulong)bySlot.Rows[k], (float)(bySlot.Values[k] / bySlot.Values[first]));
        }

        return hash;
    }

    private static bool AreProportional(SparseColumns bySlot, int slot, int other)
    {
        (int[] start, int[] rows, double[] values) = bySlot;
        double factor = values[start[slot]] / values[start[other]];
        bool same =
            rows.AsSpan(start[slot]..start[slot + 1]).SequenceEqual(rows.AsSpan(start[other]..start[other + 1]));
        for (int k = start[slot], l = start[other]; same && k < start[slot + 1]; k++, l++)
        {
            same = Math.Abs(values[k] - factor * values[l]) <= Rounding * Math.Abs(values[k]);
        }

        return same;
    }
}
