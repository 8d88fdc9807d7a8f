namespace TreeIpm.Cones;

/// <summary>
/// The formula for any rows. Light ones go by strips. Heavy ones are taken from the densest down, so that each product
/// is made once and read by sparser rows (after Fujisawa, Kojima and Nakata, 1997).
/// </summary>
internal sealed class SchurComplement : SchurFormula, IParallelWork
{
    private const double LeastSharedWork = 80_000;

    // In units of one coefficient against one pair: reading an entry of the dense P Aᵣ Q, and forming one.
    private const double LookupCost = 0.6;
    private const double ProductCost = 0.15;
    private const double ProductCostPerPair = 0.04;

    private readonly int[] places;
    private readonly SchurRows rows;
    private readonly LightRows light;
    private readonly TiledEntries? tiles;
    private readonly bool complex;
    private readonly bool shared;
    private Dense p;
    private Dense q;
    private Dense front;

    public SchurComplement(ConeLayout layout, SlotEntries packing, bool oneScaling)
    {
        places = layout.Places;
        rows = new SchurRows(layout, packing, oneScaling);
        light = new LightRows(rows, packing.RealOrder);
        if (rows.AreOnTiles) tiles = TiledEntries.Create(rows.Entries, packing.RealOrder);
        complex = packing.Complex;
        shared = (double)rows.Count * (layout.Slots.Length + 4 * packing.RealOrder) > LeastSharedWork;
    }

    public override bool DependsOnValues => rows.MayHaveLowRank || rows.AreOnTiles;

    public override void TakeNewValues() => rows.TakeNewValues();

    public override void Add(in Dense p, in Dense q, in Dense front)
    {
        this.p = p;
        this.q = q;
        this.front = front;
        int pieces = tiles is null ? rows.HeavyCount + light.StripCount : (rows.Count + tiles.Lanes - 1) / tiles.Lanes;
        ParallelRegion.Run(this, pieces, shared);
        this.p = this.q = default;
    }

    public override void WriteDiagonal(in Dense p, in Dense q, Span<double> diagonal)
    {
        for (int r = 0; r < rows.Count; r++)
        {
            using var scratch = new Scratch();
            Dense products = scratch.Matrix(p.Rows, 2 * rows.PairCount(r));
            MultiplyPairs(r, p, q, products);
            diagonal[Array.BinarySearch(places, rows.Places[r])] = AgainstPairs(products, r);
        }
    }

    public void Run(int piece)
    {
        if (tiles is not null) AddOnTiles(tiles, piece * tiles.Lanes);
        else if (piece < rows.HeavyCount) AddHeavyRow(piece);
        else light.AddStrip(piece - rows.HeavyCount, p, q, front);
    }

    /// <summary>Adds some rows, one to each lane. The first has the most pairs.</summary>
    private void AddOnTiles(TiledEntries entries, int from)
    {
        int lanes = entries.Lanes;
        int to = Math.Min(rows.Count, from + lanes);
        using var scratch = new Scratch();
        Dense pairs = scratch.Matrix(2 * lanes * rows.PairCount(from), p.Rows + TiledEntries.Padding);
        Dense sums = scratch.Matrix(lanes, rows.Count - from);
        pairs.Slice(pairs.Rows * p.Rows, pairs.Rows * TiledEntries.Padding).Clear();
        sums.Slice(0, lanes * sums.Columns).Clear();
        rows.MultiplyPairs(from..to, lanes, p, q, pairs);
        entries.AddPairs(pairs, from, sums);

        // A lane meets the strip's own rows from itself on, and all later ones.
        ReadOnlySpan<int> own = rows.Places.AsSpan(from..to);
        for (int s = 0; s < own.Length; s++)
        {
            Gathering.AddToLower(sums.Part(0, s, s + 1, 1), own[..(s + 1)], own.Slice(s, 1), front);
        }

        Gathering.AddToLower(sums.Part(0, own.Length, lanes, rows.Count - to), own, rows.Places.AsSpan(to), front);
    }

    private void AddHeavyRow(int r)
    {
        // The symmetric part of P Aᵣ Q is Σ (Pu)(Qv)' + (Qv)(Pu)'.
        int n = p.Rows;
        int pairs = rows.PairCount(r);
        int next = Math.Max(r, rows.LowRankCount);
        using var scratch = new Scratch();
        Dense products = scratch.Matrix(n, 2 * pairs);
        Dense all = scratch.Matrix(rows.Count, 1);
        Span<double> sums = all.Column(0);
        MultiplyPairs(r, p, q, products);
        sums[r..].Clear();
        for (int s = r; s < rows.LowRankCount; s++) sums[s] = AgainstPairs(products, s);
        double saved = (pairs - LookupCost) * (rows.Entries.Start[^1] - rows.Entries.Start[next]);
        if (saved > (double)n * n * (ProductCost + ProductCostPerPair * pairs))
        {
            AddInnerProducts(products, next, sums);
        }
        else
        {
            for (int t = 0; t < 2 * pairs; t += 2)
            {
                Gathering.AddPair(products.Column(t), products.Column(t + 1), rows.Entries, next, sums);
            }
        }

        var strip = all.Part(r, 0, rows.Count - r, 1).Transposed;
        Gathering.AddToLower(strip, rows.Places.AsSpan(r, 1), rows.Places.AsSpan(r), front);
    }

    /// <summary>Writes Pu and Qv for each of a row's pairs.</summary>
    private void MultiplyPairs(int r, in Dense p, in Dense q, in Dense products)
    {
        for (int t = 0; t < products.Columns; t++)
        {
            rows.Multiply(t % 2 == 0 ? p : q, rows.VectorOf(r, 0) + t, products.Column(t));
        }
    }

    private void AddInnerProducts(in Dense products, int from, Span<double> sums)
    {
        int n = p.Rows;
        using var scratch = new Scratch();
        Dense swapped = scratch.Matrix(n, products.Columns);
        Dense product = scratch.Matrix(n, n);
        for (int t = 0; t < products.Columns; t++) products.Column(t ^ 1).CopyTo(swapped.Column(t));
        Kernel.Best.Multiply(1, products, swapped.Transposed, product, Into.Lower);
        Gathering.AddMatrix(product, rows.Entries, from, sums);
    }

    /// <summary>
    /// (ab' + ba')•(uv' + vu') = 2 (a'u b'v + a'v b'u). The real form of a Hermitian product counts twice.
    /// </summary>
    private double AgainstPairs(in Dense products, int s)
    {
        double sum = 0;
        for (int pair = 0; pair < rows.PairCount(s); pair++)
        {
            int a = rows.VectorOf(s, pair);
            int b = a + 1;
            for (int t = 0; t < products.Columns; t += 2)
            {
                Span<double> u = products.Column(t);
                Span<double> v = products.Column(t + 1);
                sum += Dot(a, u) * Dot(b, v) + Dot(a, v) * Dot(b, u);
            }
        }

        return complex ? sum : 2 * sum;
    }

    private double Dot(int vector, ReadOnlySpan<double> x)
    {
        (int[] start, int[] indices, double[] values) = rows.Vectors;
        double sum = 0;
        for (int k = start[vector]; k < start[vector + 1]; k++) sum += values[k] * x[indices[k]];
        return sum;
    }
}
