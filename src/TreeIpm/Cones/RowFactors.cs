using CliqueTrees;

namespace TreeIpm.Cones;

/// <summary>
/// Rows' matrices, each written as a short sum of uv' + vu' with sparse u and v. Unless the same scaling stands on both
/// sides of it, the terms uv' alone add up to half the matrix.
/// </summary>
internal sealed class RowFactors(SlotEntries packing, bool oneScaling)
{
    /// <summary>
    /// A factorization pays if the rank is this many times less than the order, and than the entries in a column.
    /// </summary>
    private const int LowRankGain = 6;

    private const int MostRank = 24;

    /// <summary>Only a matrix that fills one part in this many of its square is worth a dense search.</summary>
    private const long MostSparsity = 8;

    /// <summary>The remainder counts as zero when its squared norm is below this share of the first column's.</summary>
    private const double SquaredRounding = 1e-29;

    private readonly int[] degrees = new int[packing.RealOrder];
    private readonly List<(int Row, int Column, double Value, int Source)> entries = [];

    /// <summary>Where each vector starts. They come two by two.</summary>
    public List<int> Start { get; } = [0];

    public List<int> Indices { get; } = [];

    public List<double> Values { get; } = [];

    /// <summary>For each value, the coefficient of its row that it is a multiple of, or -1.</summary>
    public List<int> Sources { get; } = [];

    /// <summary>Whether some row was dense enough for a search, so that its pairs depend on its numbers.</summary>
    public bool HasSearched { get; private set; }

    public int PairCount => Start.Count / 2;

    /// <summary>Appends a row's pairs, and returns whether they come from its low rank.</summary>
    public bool Add(ReadOnlySpan<int> slots, ReadOnlySpan<double> values)
    {
        entries.Clear();
        for (int k = 0; k < slots.Length; k++)
        {
            double half = values[k] * packing.Weight(slots[k]) / 2;
            entries.Add((packing.Rows[slots[k]], packing.Columns[slots[k]], half, k));
            if (!packing.Complex) continue;
            (int row, int column, double sign) = packing.SecondEntry(slots[k]);
            entries.Add((row, column, sign * half, k));
        }

        List<int> support = [];
        foreach ((int i, int j, _, _) in entries)
        {
            if (degrees[i]++ == 0) support.Add(i);
            if (degrees[j]++ == 0) support.Add(j);
        }

        bool isDense =
            entries.Count > LowRankGain * support.Count
            && MostSparsity * entries.Count > (long)support.Count * support.Count;
        HasSearched |= isDense;
        bool low = isDense && AddLowRank(support);
        if (!low) AddSparse(support.Count);
        foreach (int i in support) degrees[i] = 0;
        return low;
    }

    private void AddSparse(int supportSize)
    {
        long[] cover = Cover();
        int centres = 0;
        for (int k = 0; k < cover.Length; k++)
        {
            centres += k == 0 || SortKey.Major(cover[k]) != SortKey.Major(cover[k - 1]) ? 1 : 0;
        }

        if (oneScaling)
        {
            AddStars(cover, offDiagonalShare: 1, diagonalShare: 1, unitFirst: true);
        }
        else if (supportSize <= 2 * centres)
        {
            AddStars(EveryEnd(), offDiagonalShare: 0.5, diagonalShare: 1, unitFirst: true);
        }
        else
        {
            AddStars(cover, offDiagonalShare: 0.5, diagonalShare: 0.5, unitFirst: true);
            AddStars(cover, offDiagonalShare: 0.5, diagonalShare: 0.5, unitFirst: false);
        }
    }

    /// <summary>Each entry's number, keyed by whichever of its two indices has more entries, and sorted.</summary>
    private long[] Cover()
    {
        long[] keys = new long[entries.Count];
        for (int k = 0; k < keys.Length; k++)
        {
            (int i, int j, _, _) = entries[k];
            keys[k] = SortKey.Of(degrees[i] > degrees[j] ? i : j, k);
        }

        Array.Sort(keys);
        return keys;
    }

    /// <summary>Each entry's number, keyed by its row and again by its column, and sorted.</summary>
    private long[] EveryEnd()
    {
        List<long> keys = [];
        for (int k = 0; k < entries.Count; k++)
        {
            keys.Add(SortKey.Of(entries[k].Row, k));
            if (entries[k].Row != entries[k].Column) keys.Add(SortKey.Of(entries[k].Column, k));
        }

        keys.Sort();
        return keys.ToArray();
    }

    /// <summary>Adds a pair (eᵢ, v) for each index i, where v holds a share of the entries keyed by i.</summary>
    private void AddStars(long[] keys, double offDiagonalShare, double diagonalShare, bool unitFirst)
    {
        for (int k = 0; k < keys.Length;)
        {
            int centre = SortKey.Major(keys[k]);
            if (unitFirst) AddUnit(centre);
            for (; k < keys.Length && SortKey.Major(keys[k]) == centre; k++)
            {
                (int i, int j, double value, int source) = entries[SortKey.Minor(keys[k])];
                Append(i + j - centre, value * (i == j ? diagonalShare : offDiagonalShare), source);
            }

            Start.Add(Indices.Count);
            if (!unitFirst) AddUnit(centre);
        }
    }

    private void AddUnit(int index)
    {
        Append(index, 1);
        Start.Add(Indices.Count);
    }

    /// <summary>Gram-Schmidt with pivoting gives A = Σ qz', and A is symmetric, so it is Σ (qz' + zq')/2.</summary>
    private bool AddLowRank(List<int> support)
    {
        int size = support.Count;
        int most = Math.Min(size / LowRankGain, MostRank);
        int[] places = new int[degrees.Length];
        for (int k = 0; k < size; k++) places[support[k]] = k;
        using var scratch = new Scratch();
        Dense rest = scratch.Matrix(size, size);
        Dense factors = scratch.Matrix(size, 2 * most);
        for (int j = 0; j < size; j++) rest.Column(j).Clear();
        foreach ((int i, int j, double value, _) in entries)
        {
            rest[places[i], places[j]] += value;
            rest[places[j], places[i]] += value;
        }

        double initial = 0;
        for (int rank = 0; ; rank++)
        {
            Budget.Poll();
            int pivot = 0;
            double largest = 0;
            for (int j = 0; j < size; j++)
            {
                double squares = Kernel.Best.Dot(rest.Column(j), rest.Column(j));
                if (squares > largest)
                {
                    pivot = j;
                    largest = squares;
                }
            }

            initial = Math.Max(initial, largest);
            if (largest <= SquaredRounding * initial)
            {
                for (int k = 0; k < 2 * rank; k++)
                {
                    for (int i = 0; i < size; i++) Append(support[i], factors[i, k]);
                    Start.Add(Indices.Count);
                }

                return true;
            }

            if (rank == most) return false;
            Span<double> q = factors.Column(2 * rank);
            Span<double> z = factors.Column(2 * rank + 1);
            for (int i = 0; i < size; i++) q[i] = rest[i, pivot] / Math.Sqrt(largest);
            for (int j = 0; j < size; j++)
            {
                z[j] = Kernel.Best.Dot(q, rest.Column(j)) / 2;
                Kernel.Best.AddScaled(-2 * z[j], q, rest.Column(j));
            }
        }
    }

    private void Append(int index, double value, int source = -1)
    {
        Sources.Add(source);
        Indices.Add(index);
        Values.Add(value);
    }
}
