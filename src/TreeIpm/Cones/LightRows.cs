namespace TreeIpm.Cones;

/// <summary>
/// The Schur complement among a cone's light rows. They go a strip at a time, one to each vector lane, against the
/// light rows before them.
/// </summary>
internal sealed class LightRows
{
    /// <summary>If rows use each entry this often on average, P Aᵣ Q is formed once on those entries.</summary>
    private const int LeastReuse = 3;

    /// <summary>A strip of more entries than this would leave the cache.</summary>
    private const int MostSharedEntries = 8192;

    private const int RowsAtOnce = 128;

    private readonly SchurRows rows;
    private readonly int height = Kernel.Best.StripHeight;

    /// <summary>Whether each row is one real diagonal entry, as in max-cut. They are then in front order.</summary>
    private readonly bool areDiagonal;

    /// <summary>The distinct entries in the order of their first use, each as a matrix of its own.</summary>
    private readonly SparseTriangles distinct;

    /// <summary>The light rows' coefficients on the distinct entries.</summary>
    private readonly SparseColumns onDistinct;

    /// <summary>How many distinct entries the rows up to each one use. Null if entries are seldom reused.</summary>
    private readonly int[]? distinctCounts;

    public LightRows(SchurRows rows, int order)
    {
        this.rows = rows;
        (int[] start, int[] entryRows, int[] entryColumns, double[] values) = rows.Entries;
        int first = start[rows.HeavyCount];
        bool oneEach = start[^1] - first == Count && Count > 0 && rows.PairCount(rows.Count - 1) == 1;
        areDiagonal = oneEach && entryRows.AsSpan(first).SequenceEqual(entryColumns.AsSpan(first));
        int most = Math.Min(MostSharedEntries, (start[^1] - first) / LeastReuse);
        if (most < order) return;

        Dictionary<long, int> numbers = [];
        int[] numberOf = new int[start[^1]];
        int[] counts = new int[Count];
        distinct = new SparseTriangles(new int[most + 1], new int[most], new int[most], new double[most]);
        for (int r = 0, k = first; r < Count; r++)
        {
            for (; k < start[rows.HeavyCount + r + 1]; k++)
            {
                long key = (long)entryColumns[k] * order + entryRows[k];
                if (numbers.TryGetValue(key, out numberOf[k])) continue;
                int number = numbers.Count;
                if (number == most) return;
                numberOf[k] = numbers[key] = number;
                distinct.Start[number + 1] = number + 1;
                distinct.Rows[number] = entryRows[k];
                distinct.Columns[number] = entryColumns[k];
                distinct.Values[number] = 1;
            }

            counts[r] = numbers.Count;
        }

        onDistinct = new SparseColumns(start[rows.HeavyCount..], numberOf, values);
        distinctCounts = counts;
    }

    public int StripCount => (Count + height - 1) / height;

    private int Count => rows.Count - rows.HeavyCount;

    public void AddStrip(int strip, in Dense p, in Dense q, in Dense front)
    {
        int from = rows.HeavyCount + strip * height;
        int to = Math.Min(rows.Count, from + height);
        if (areDiagonal)
        {
            for (int r = from; r < to; r++) AddDiagonalRow(r, p, q, front);
            return;
        }

        using var scratch = new Scratch();
        Dense pairs = scratch.Matrix(2 * height * rows.PairCount(to - 1), p.Rows);
        rows.MultiplyPairs(from..to, height, p, q, pairs);
        if (distinctCounts is not null)
        {
            Dense product = scratch.Matrix(height, distinctCounts[to - rows.HeavyCount - 1]);
            Dense all = scratch.Matrix(height, to - rows.HeavyCount);
            Kernel.Best.GatherPairs(pairs, distinct, 0, product);
            Kernel.Best.MultiplySparse(1, product, onDistinct, all, Into.Replace);
            AddToFront(from, to, rows.HeavyCount, all, front);
            return;
        }

        Dense buffer = scratch.Matrix(height, RowsAtOnce);
        for (int first = rows.HeavyCount; first < to; first += RowsAtOnce)
        {
            Dense sums = buffer.Part(0, 0, height, Math.Min(RowsAtOnce, to - first));
            Kernel.Best.GatherPairs(pairs, rows.Entries, first, sums);
            AddToFront(from, to, first, sums, front);
        }
    }

    /// <summary>
    /// Adds Mᵣₛ = aᵣaₛ Pᵢⱼ Qᵢⱼ for the rows s from r on, where rows r and s are the diagonal entries i and j.
    /// </summary>
    private void AddDiagonalRow(int r, in Dense p, in Dense q, in Dense front)
    {
        int first = rows.Entries.Start[r];
        ReadOnlySpan<int> indices = rows.Entries.Rows.AsSpan(first);
        ReadOnlySpan<double> values = rows.Entries.Values.AsSpan(first, indices.Length);
        ReadOnlySpan<int> places = rows.Places.AsSpan(r, indices.Length);
        using var scratch = new Scratch();
        Span<double> products = scratch.Vector(p.Rows);
        Kernel.Best.MultiplyEntries(values[0], p.Column(indices[0]), q.Column(indices[0]), products);
        Span<double> column = front.Column(places[0]);
        for (int k = 0; k < indices.Length; k++) column[places[k]] += values[k] * products[indices[k]];
    }

    /// <summary>Adds a strip's sums with the rows from <paramref name="first"/> to the lower triangle.</summary>
    private void AddToFront(int from, int to, int first, in Dense sums, in Dense front)
    {
        ReadOnlySpan<int> lanes = rows.Places.AsSpan(from..to);
        bool consecutive = lanes.Length == height;
        for (int k = 1; k < lanes.Length; k++) consecutive &= lanes[k] == lanes[0] + k;

        // The rows before the strip meet all its lanes. The strip's own meet only the lanes from themselves on.
        int before = Math.Clamp(from - first, 0, sums.Columns);
        ReadOnlySpan<int> earlier = rows.Places.AsSpan(first, before);
        if (consecutive && before > 0) Kernel.Best.AddStripToLower(sums, lanes[0], earlier, front);
        else Gathering.AddToLower(sums, lanes, earlier, front);
        for (int s = before; s < sums.Columns; s++)
        {
            int own = first + s - from;
            Gathering.AddToLower(sums.Part(own, s, lanes.Length - own, 1), lanes[own..], lanes.Slice(own, 1), front);
        }
    }
}
