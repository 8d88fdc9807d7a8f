namespace TreeIpm.Cones;

/// <summary>
/// A cone's rows as Aᵣ = V Âᵣ V', where V is the identity beside a few vectors that the rows share, and Âᵣ has very few
/// entries. In A'P + PA those vectors are the rows of A.
/// </summary>
/// <remarks>
/// A row is cut into stars: an index, and the vector of the entries that it has. Where two stars cross, an entry is the
/// sum of theirs. So vectors are compared without those entries, and learn them from other rows.
/// </remarks>
internal sealed class SharedVectors
{
    /// <summary>A shorter vector stays as its entries.</summary>
    private const int LeastLength = 8;

    /// <summary>A vector is looked up by the ratios of neighbours among so many of its first entries.</summary>
    private const int KeyEntries = 12;

    // It is of use if there are at most so many vectors for each index, and the entries fall by this factor.
    private const int MostVectorsPerIndex = 4;
    private const int LeastGain = 6;

    private const double Rounding = 1e-14;

    private readonly SlotEntries packing;
    private readonly int order;

    /// <summary>An entry that is not known yet is NaN.</summary>
    private readonly List<double[]> vectors = [];
    private readonly Dictionary<(int, int, float), int> byRatio = [];

    // The current row: each index's entries, whether it is a star's centre, and the stars' vectors.
    private readonly int[] degrees;
    private readonly int[] starAt;
    private readonly List<int> centres = [];
    private readonly List<double[]> stars = [];

    private SharedVectors(SlotEntries packing)
    {
        this.packing = packing;
        order = packing.Order;
        degrees = new int[order];
        starAt = [.. Enumerable.Repeat(-1, order)];
    }

    /// <summary>The shared vectors, as columns.</summary>
    public Dense Columns { get; private set; }

    /// <summary>The Âᵣ, on <see cref="Entries"/>.</summary>
    public ConeLayout Rows { get; private set; } = null!;

    public SlotEntries Entries { get; private set; } = null!;

    public static SharedVectors? Find(ConeLayout layout, SlotEntries packing)
    {
        if (layout.Slots.Length < LeastLength * (long)layout.Places.Length) return null;
        var shared = new SharedVectors(packing);
        var uses = new (int Centre, int Vector, double Factor)[layout.Places.Length][];
        long covered = 0;
        for (int r = 0; r < uses.Length; r++)
        {
            Budget.Poll();
            covered += shared.CutIntoStars(layout, r);
            uses[r] = [.. shared.centres.Select((_, star) => shared.Match(star))];
            if (shared.vectors.Count > MostVectorsPerIndex * packing.Order) return null;
        }

        bool mayPay = LeastGain * (layout.Slots.Length - covered) < layout.Slots.Length;
        return mayPay && shared.TryRewrite(layout, uses) ? shared : null;
    }

    /// <summary>Finds a row's long stars, and returns how many entries they have.</summary>
    private int CutIntoStars(ConeLayout layout, int r)
    {
        foreach (int centre in centres) starAt[centre] = -1;
        centres.Clear();
        ReadOnlySpan<int> slots = layout.Slots.AsSpan(layout.Start[r]..layout.Start[r + 1]);
        foreach (int slot in slots)
        {
            Count(packing.Rows[slot]);
            Count(packing.Columns[slot]);
        }

        int covered = 0;
        for (int k = 0; k < slots.Length; k++)
        {
            (int i, int j) = (packing.Rows[slots[k]], packing.Columns[slots[k]]);
            double entry = layout.Values[layout.Start[r] + k] / packing.Weight(slots[k]);
            if (starAt[i] >= 0) stars[starAt[i]][j] = entry;
            if (starAt[j] >= 0) stars[starAt[j]][i] = entry;
            covered += starAt[i] >= 0 != starAt[j] >= 0 ? 1 : 0;
            degrees[i] = degrees[j] = 0;
        }

        for (int star = 0; star < centres.Count; star++)
        {
            foreach (int centre in centres) stars[star][centre] = double.NaN;
        }

        // In a dense row all entries are crossings.
        if (covered > 0) return covered;
        foreach (int centre in centres) starAt[centre] = -1;
        centres.Clear();
        return 0;

        void Count(int index)
        {
            if (++degrees[index] != LeastLength) return;
            starAt[index] = centres.Count;
            if (stars.Count == centres.Count) stars.Add(new double[order]);
            stars[centres.Count].AsSpan().Clear();
            centres.Add(index);
        }
    }

    /// <summary>Writes a star as a multiple of a known vector, or of a new one.</summary>
    private (int Centre, int Vector, double Factor) Match(int star)
    {
        double[] own = stars[star];
        int[] first = [.. Enumerable.Range(0, order).Where(i => Math.Abs(own[i]) > 0).Take(KeyEntries)];
        (int, int, float)[] keys = [.. first.Zip(first.Skip(1), (i, j) => (i, j, (float)(own[j] / own[i])))];
        foreach ((int i, int j, float ratio) in keys)
        {
            if (!byRatio.TryGetValue((i, j, ratio), out int number)) continue;
            double[] known = vectors[number];
            double factor = own[i] / known[i];
            if (!IsMultiple(own, known, factor)) continue;
            for (int k = 0; k < order; k++) known[k] = double.IsNaN(known[k]) ? own[k] / factor : known[k];
            return (centres[star], number, factor);
        }

        foreach ((int, int, float) key in keys) byRatio.TryAdd(key, vectors.Count);
        vectors.Add([.. own]);
        return (centres[star], vectors.Count - 1, 1);
    }

    /// <summary>An entry that is unknown on either side fails no comparison.</summary>
    private static bool IsMultiple(double[] own, double[] known, double factor)
    {
        for (int k = 0; k < own.Length; k++)
        {
            if (Math.Abs(own[k] - factor * known[k]) > Rounding * Math.Abs(own[k])) return false;
        }

        return true;
    }

    /// <summary>Each row is its stars' vectors, and the entries that those leave.</summary>
    private bool TryRewrite(ConeLayout layout, (int Centre, int Vector, double Factor)[][] uses)
    {
        Columns = new Dense(order, vectors.Count);
        foreach ((int j, double[] vector) in vectors.Index())
        {
            for (int i = 0; i < order; i++) Columns[i, j] = double.IsNaN(vector[i]) ? 0 : vector[i];
        }

        List<(int Row, int Column, double Entry)> entries = [];
        int[] start = new int[uses.Length + 1];
        starAt.AsSpan().Fill(-1);
        for (int r = 0; r < uses.Length; r++)
        {
            entries.AddRange(uses[r].Select(use => (order + use.Vector, use.Centre, use.Factor)));
            AddRemainder(layout, r, uses[r], entries);
            start[r + 1] = entries.Count;
            if (LeastGain * (long)entries.Count > layout.Slots.Length) return false;
        }

        Entries = new ListedEntries(order + vectors.Count, entries);
        int[] slots = [.. Enumerable.Range(0, entries.Count)];
        double[] values = Array.ConvertAll(slots, slot => entries[slot].Entry * Entries.Weight(slot));
        Rows = layout with { Start = start, Slots = slots, Values = values };
        return true;
    }

    /// <summary>Lists a row's entries that no star has, and what its crossings have beyond the stars' sum.</summary>
    private void AddRemainder(
        ConeLayout layout,
        int r,
        (int Centre, int Vector, double Factor)[] uses,
        List<(int, int, double)> entries
    )
    {
        foreach ((int star, (int centre, _, _)) in uses.Index()) starAt[centre] = star;
        double[,] crossings = new double[uses.Length, uses.Length];
        for (int k = layout.Start[r]; k < layout.Start[r + 1]; k++)
        {
            (int i, int j) = (packing.Rows[layout.Slots[k]], packing.Columns[layout.Slots[k]]);
            double entry = layout.Values[k] / packing.Weight(layout.Slots[k]);
            if (starAt[i] < 0 && starAt[j] < 0) entries.Add((i, j, entry));
            if (starAt[i] >= 0 && starAt[j] >= 0) crossings[starAt[i], starAt[j]] = entry;
        }

        foreach ((int i, int ofI, double factorOfI) in uses)
        {
            foreach ((int j, int ofJ, double factorOfJ) in uses.Where(use => use.Centre <= i))
            {
                (double one, double other) = (factorOfI * Columns[j, ofI], factorOfJ * Columns[i, ofJ]);
                double left = crossings[starAt[i], starAt[j]] - one - other;
                if (Math.Abs(left) > Rounding * (Math.Abs(one) + Math.Abs(other))) entries.Add((i, j, left));
            }
        }

        foreach ((int centre, _, _) in uses) starAt[centre] = -1;
    }

    /// <summary>Entries of a real matrix, each with a slot of its own.</summary>
    private sealed class ListedEntries : SlotEntries
    {
        public ListedEntries(int order, List<(int Row, int Column, double)> entries)
            : base(order, complex: false, entries.Count)
        {
            for (int k = 0; k < Count; k++) (Rows[k], Columns[k], _) = entries[k];
        }

        public override int Twin(int index) => throw new NotSupportedException("The matrix is real.");

        public override (int, int, double) SecondEntry(int slot) =>
            throw new NotSupportedException("The matrix is real.");
    }
}
