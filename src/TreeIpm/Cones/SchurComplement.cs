using CliqueTrees;
using TreeIpm.Numerics;

namespace TreeIpm.Cones;

/// <summary>
/// B (P ⊗ₛ P) B' of a condensed cone: entry (r, s) is Aₛ•(P Aᵣ P). Rows are taken from the densest down, so that each
/// product is made once and read by sparser rows (after Fujisawa, Kojima and Nakata, 1997).
/// </summary>
internal sealed class SchurComplement : IParallelWork
{
    private const double WorkPerPiece = 40_000;
    private const int MostPieces = 64;

    // In units of one coefficient against one pair: reading an entry of the dense P Aᵣ P, and forming one.
    private const double LookupCost = 0.6;
    private const double ProductCost = 0.15;
    private const double ProductCostPerPair = 0.04;

    private const int RowsBetweenPolls = 4;

    private readonly bool complex;
    private readonly int lowRankCount;
    private readonly int pieces;
    private readonly int[] places;

    // Each row as entries of the real matrix, and as pairs of sparse vectors.
    private readonly int[] start;
    private readonly int[] rows;
    private readonly int[] columns;
    private readonly double[] values;
    private readonly int[] firstPair;
    private readonly int[] lastPair;
    private readonly int[] vectorStart;
    private readonly int[] vectorIndices;
    private readonly double[] vectorValues;
    private Dense p;
    private Dense front;

    public SchurComplement(ConeLayout layout, Packing packing)
    {
        int count = layout.Places.Length;
        int total = layout.Slots.Length;
        var factors = new RowFactors(packing);
        int[] pairs = new int[count + 1];
        long[] order = new long[count];
        for (int r = 0; r < count; r++)
        {
            Range range = layout.Start[r]..layout.Start[r + 1];
            bool low = factors.Add(layout.Slots.AsSpan(range), layout.Values.AsSpan(range));
            lowRankCount += low ? 1 : 0;
            pairs[r + 1] = factors.PairCount;
            order[r] = SortKey.Of(low ? int.MinValue : layout.Start[r] - layout.Start[r + 1], r);
        }

        Array.Sort(order);
        complex = packing.Complex;
        vectorStart = factors.Start.ToArray();
        vectorIndices = factors.Indices.ToArray();
        vectorValues = factors.Values.ToArray();
        places = new int[count];
        firstPair = new int[count];
        lastPair = new int[count];
        start = new int[count + 1];
        rows = new int[total];
        columns = new int[total];
        values = new double[total];
        for (int k = 0; k < count; k++)
        {
            int at = start[k];
            int r = SortKey.Minor(order[k]);
            places[k] = layout.Places[r];
            firstPair[k] = pairs[r];
            lastPair[k] = pairs[r + 1];
            for (int e = layout.Start[r]; e < layout.Start[r + 1]; e++, at++)
            {
                int slot = layout.Slots[e];
                rows[at] = packing.Rows[slot];
                columns[at] = packing.Columns[slot];
                values[at] = packing.Weight(slot) * layout.Values[e];
            }

            start[k + 1] = at;
        }

        double work = (double)count * (total + 4 * packing.RealOrder);
        pieces = (int)Math.Clamp(work / WorkPerPiece, 1, Math.Clamp(count, 1, MostPieces));
    }

    public void Add(in Dense p, in Dense front)
    {
        this.p = p;
        this.front = front;
        ParallelRegion.Run(this, pieces);
        this.p = default;
    }

    public void Run(int piece)
    {
        for (int r = (int)((long)places.Length * piece / pieces); r < (long)places.Length * (piece + 1) / pieces; r++)
        {
            AddRow(r);
        }
    }

    private void AddRow(int r)
    {
        if (pieces > 1 && r % RowsBetweenPolls == 0) Deadline.Poll();

        // P Aᵣ P = Σ (Pu)(Pv)' + (Pv)(Pu)'
        int n = p.Rows;
        int pairs = lastPair[r] - firstPair[r];
        int next = Math.Max(r, lowRankCount);
        using var scratch = new Scratch();
        Dense products = scratch.Matrix(n, 2 * pairs);
        Span<double> sums = scratch.Vector(places.Length);
        for (int t = 0; t < 2 * pairs; t++)
        {
            Span<double> product = products.Column(t);
            product.Clear();
            int vector = 2 * firstPair[r] + t;
            for (int k = vectorStart[vector]; k < vectorStart[vector + 1]; k++)
            {
                Kernel.Best.AddScaled(vectorValues[k], p.Column(vectorIndices[k]), product);
            }
        }

        sums[r..].Clear();
        for (int s = r; s < lowRankCount; s++) sums[s] = AgainstPairs(products, s);
        double saved = (pairs - LookupCost) * (start[^1] - start[next]);
        if (saved > n * n * (ProductCost + ProductCostPerPair * pairs))
        {
            AgainstProduct(products, next, sums);
        }
        else
        {
            for (int t = 0; t < pairs; t++)
            {
                Gathering.AddPair(
                    products.Column(2 * t),
                    products.Column(2 * t + 1),
                    start,
                    rows,
                    columns,
                    values,
                    next,
                    sums
                );
            }
        }

        int place = places[r];
        Span<double> column = front.Column(place);
        for (int s = r; s < places.Length; s++)
        {
            if (places[s] >= place) column[places[s]] += sums[s];
            else front[place, places[s]] += sums[s];
        }
    }

    private void AgainstProduct(in Dense products, int from, Span<double> sums)
    {
        int n = p.Rows;
        using var scratch = new Scratch();
        Dense swapped = scratch.Matrix(n, products.Columns);
        Dense product = scratch.Matrix(n, n);
        for (int t = 0; t < products.Columns; t++) products.Column(t ^ 1).CopyTo(swapped.Column(t));
        Kernel.Best.Multiply(1, products, swapped.Transposed, product, Into.Lower);
        Gathering.AddMatrix(product, start, rows, columns, values, from, sums);
    }

    /// <summary>
    /// (ab' + ba')•(uv' + vu') = 2 (a'u b'v + a'v b'u). The real form of a Hermitian product counts twice.
    /// </summary>
    private double AgainstPairs(in Dense products, int s)
    {
        double sum = 0;
        for (int pair = firstPair[s]; pair < lastPair[s]; pair++)
        {
            int a = vectorStart[2 * pair];
            int b = vectorStart[2 * pair + 1];
            for (int t = 0; t < products.Columns; t += 2)
            {
                Span<double> u = products.Column(t);
                Span<double> v = products.Column(t + 1);
                double au = 0;
                double av = 0;
                double bu = 0;
                double bv = 0;
                for (int k = 0; k < b - a; k++)
                {
                    double x = u[vectorIndices[a + k]];
                    double y = v[vectorIndices[a + k]];
                    au = au + vectorValues[a + k] * x;
                    av = av + vectorValues[a + k] * y;
                    bu = bu + vectorValues[b + k] * x;
                    bv = bv + vectorValues[b + k] * y;
                }

                sum += au * bv + av * bu;
            }
        }

        return complex ? sum : 2 * sum;
    }
}
