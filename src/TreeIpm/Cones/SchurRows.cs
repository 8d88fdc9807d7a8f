using CliqueTrees;

namespace TreeIpm.Cones;

/// <summary>
/// A condensed cone's rows, each as entries of the real matrix and as pairs of sparse vectors. The heavy ones come
/// first, from the densest down, and those of low rank before all. The light ones follow, by their number of pairs.
/// </summary>
internal sealed class SchurRows
{
    /// <summary>A row with more pairs is heavy: a strip of such rows would not stay in the cache.</summary>
    private const int MostLightPairs = 16;

    /// <summary>Fewer light rows would leave most of their strip empty.</summary>
    private const int FewestLightRows = 8;

    // Tiles serve so many rows, if they have from half a term to two for each entry of the triangle, and so many pairs
    // on average.
    private const int FewestTiledRows = 100;
    private const double TermsPerEntry = 2;
    private const int FewestPairsOnTiles = 4;

    /// <summary>
    /// On tiles, runs of so many rows are sorted by their pairs, so that a strip's lanes have like work.
    /// </summary>
    private const int SortedOnTiles = 48;

    private readonly ConeLayout layout;
    private readonly SlotEntries packing;
    private readonly int[] firstPair;
    private readonly int[] pairCounts;

    /// <summary>
    /// The layout's coefficient and its factor, for each value of the vectors and then of the entries.
    /// </summary>
    private (int Source, double Factor)[]? coefficientOf;

    public SchurRows(ConeLayout layout, SlotEntries packing, bool oneScaling)
    {
        this.layout = layout;
        this.packing = packing;
        Count = layout.Places.Length;
        var factors = new RowFactors(packing, oneScaling);
        int[] pairStart = new int[Count + 1];
        bool[] isLowRank = new bool[Count];
        int lightCount = 0;
        for (int r = 0; r < Count; r++)
        {
            Range range = layout.Start[r]..layout.Start[r + 1];
            isLowRank[r] = factors.Add(layout.Slots.AsSpan(range), layout.Values.AsSpan(range));
            pairStart[r + 1] = factors.PairCount;
            LowRankCount += isLowRank[r] ? 1 : 0;
            lightCount += IsLight(r) ? 1 : 0;
        }

        MayHaveLowRank = factors.HasSearched;
        AreOnTiles = LowRankCount == 0 && FillTiles(factors.PairCount);
        HeavyCount = lightCount < FewestLightRows || AreOnTiles ? Count : Count - lightCount;
        long[] order = new long[Count];
        for (int r = 0; r < Count; r++)
        {
            int heavyKey = isLowRank[r] ? int.MinValue : layout.Start[r] - layout.Start[r + 1];
            int pairs = pairStart[r + 1] - pairStart[r];
            int key = HeavyCount < Count && IsLight(r) ? pairs : heavyKey;
            order[r] = SortKey.Of(AreOnTiles ? (long)(r / SortedOnTiles) * 2 * packing.RealOrder - pairs : key, r);
        }

        Array.Sort(order);
        int[] sorted = Array.ConvertAll(order, SortKey.Minor);
        Places = Array.ConvertAll(sorted, r => layout.Places[r]);
        firstPair = Array.ConvertAll(sorted, r => pairStart[r]);
        pairCounts = Array.ConvertAll(sorted, r => pairStart[r + 1] - pairStart[r]);
        Vectors = new SparseColumns(factors.Start.ToArray(), factors.Indices.ToArray(), factors.Values.ToArray());
        Entries = EntriesOf(layout, packing, sorted);

        bool IsLight(int r) => !isLowRank[r] && pairStart[r + 1] - pairStart[r] <= MostLightPairs;
    }

    public int Count { get; }

    public int LowRankCount { get; }

    public int HeavyCount { get; }

    /// <summary>
    /// Whether they all go by <see cref="TiledEntries"/>. They then keep their order, apart from short runs. Under a
    /// monomial order, the later rows leave many tiles empty.
    /// </summary>
    public bool AreOnTiles { get; }

    public bool MayHaveLowRank { get; }

    /// <summary>Each row's position in the front.</summary>
    public int[] Places { get; }

    public SparseTriangles Entries { get; }

    /// <summary>The vectors u and v of each pair, one after the other.</summary>
    public SparseColumns Vectors { get; }

    public int PairCount(int row) => pairCounts[row];

    /// <summary>The number of the vector u of a row's pair.</summary>
    public int VectorOf(int row, int pair) => 2 * (firstPair[row] + pair);

    /// <summary>Writes a symmetric matrix's product with one of the vectors.</summary>
    public void Multiply(in Dense matrix, int vector, Span<double> product)
    {
        (int[] start, int[] indices, double[] values) = Vectors;
        Kernel.Best.Scale(values[start[vector]], matrix.Column(indices[start[vector]]), product);
        for (int k = start[vector] + 1; k < start[vector + 1]; k++)
        {
            Kernel.Best.AddScaled(values[k], matrix.Column(indices[k]), product);
        }
    }

    /// <summary>Stacks, for each pair in turn, a strip of some rows' (Pu)' and a strip of their (Qv)'.</summary>
    public void MultiplyPairs(Range rows, int height, in Dense p, in Dense q, in Dense pairs)
    {
        (int from, int to) = (rows.Start.Value, rows.End.Value);
        using var scratch = new Scratch();
        Dense products = scratch.Matrix(Storage.WholeLines(p.Rows) | Storage.Line, height).Part(0, 0, p.Rows, height);
        for (int layer = 0; layer * height < pairs.Rows; layer++)
        {
            (int pair, int side) = Math.DivRem(layer, 2);
            for (int r = from; r < from + height; r++)
            {
                Span<double> product = products.Column(r - from);
                if (r >= to || pair >= PairCount(r)) product.Clear();
                else Multiply(side == 0 ? p : q, VectorOf(r, pair) + side, product);
            }

            Kernel.Best.Transpose(products, pairs.Part(layer * height, 0, height, p.Rows));
        }
    }

    /// <summary>
    /// Updates the values after a change in the layout's numbers. It needs one scaling, and no row of low rank.
    /// </summary>
    public void TakeNewValues()
    {
        coefficientOf ??= MapToCoefficients();
        double[] values = layout.Values;
        int at = 0;
        foreach (ref double value in Vectors.Values.AsSpan())
        {
            (int source, double factor) = coefficientOf[at++];
            if (source >= 0) value = factor * values[source];
        }

        foreach (ref double value in Entries.Values.AsSpan())
        {
            (int source, double factor) = coefficientOf[at++];
            value = factor * values[source];
        }
    }

    private bool FillTiles(int pairs)
    {
        double terms = layout.Slots.Length / (packing.RealOrder * (packing.RealOrder + 1.0) / 2);
        bool fills = terms is >= 1 / TermsPerEntry and <= TermsPerEntry;
        return fills && Count >= FewestTiledRows && pairs >= FewestPairsOnTiles * Count;
    }

    private (int Source, double Factor)[] MapToCoefficients()
    {
        List<(int, double)> steps = [];
        var factors = new RowFactors(packing, oneScaling: true);
        double[] ones = Array.ConvertAll(layout.Values, _ => 1.0);
        for (int r = 0; r < Count; r++)
        {
            Range range = layout.Start[r]..layout.Start[r + 1];
            factors.Add(layout.Slots.AsSpan(range), ones.AsSpan(range));
            for (int k = steps.Count; k < factors.Values.Count; k++)
            {
                steps.Add((factors.Sources[k] < 0 ? -1 : layout.Start[r] + factors.Sources[k], factors.Values[k]));
            }
        }

        foreach (int place in Places)
        {
            int r = Array.BinarySearch(layout.Places, place);
            for (int e = layout.Start[r]; e < layout.Start[r + 1]; e++) steps.Add((e, packing.Weight(layout.Slots[e])));
        }

        return [.. steps];
    }

    private static SparseTriangles EntriesOf(ConeLayout layout, SlotEntries packing, int[] sorted)
    {
        int total = layout.Slots.Length;
        var entries = new SparseTriangles(
            new int[sorted.Length + 1],
            new int[total],
            new int[total],
            new double[total]
        );
        for (int k = 0, at = 0; k < sorted.Length; k++)
        {
            for (int e = layout.Start[sorted[k]]; e < layout.Start[sorted[k] + 1]; e++, at++)
            {
                int slot = layout.Slots[e];
                entries.Rows[at] = packing.Rows[slot];
                entries.Columns[at] = packing.Columns[slot];
                entries.Values[at] = packing.Weight(slot) * layout.Values[e];
            }

            entries.Start[k + 1] = at;
        }

        return entries;
    }
}
