using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Joins two nonnegative scalars, or two real matrices, with opposite coefficients and costs. Their difference is free.
/// That is how a format with no equalities on its dual side writes them, and such pairs leave the dual no interior.
/// </summary>
internal sealed class SplitPairs : Reformulation
{
    /// <summary>A pair's difference has a scalar for each entry, so the order is limited.</summary>
    private const int LargestOrder = 2000;

    private readonly List<Pair> pairs;

    /// <summary>For each vertex, 0 or the number of its pair counted from 1, with the sign of its part.</summary>
    private readonly int[] pairOf;

    private SplitPairs(Problem problem, List<Pair> pairs)
        : base(problem)
    {
        this.pairs = pairs;
        pairOf = new int[problem.VertexCount];
        foreach ((int k, Pair pair) in pairs.Index())
        {
            pairOf.AsSpan(pair.Plus, pair.Order).Fill(k + 1);
            pairOf.AsSpan(pair.Minus, pair.Order).Fill(-k - 1);
        }

        var rows = new RowList();
        for (int row = 0; row < problem.RowCount; row++) rows.Add(Joined(problem.Row(row)), problem.RightSides[row]);
        int first = problem.VertexCount;
        Block[] blocks = [.. problem.Blocks, new(ConeKind.Free, first, pairs[^1].End - first)];
        Result = rows.ToProblem(blocks, Joined(problem.Cost), problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    public static SplitPairs? Find(Problem problem)
    {
        Part?[] partOf = Parts(problem);
        Dictionary<ulong, Part> waiting = [];
        List<(Part Plus, Part Minus)> likely = [];
        for (int v = 0; v < partOf.Length; v++)
        {
            if (partOf[v] is not { Count: > 0 } part || part.Start != v) continue;
            if (waiting.Remove(part.OppositeHash, out Part? other)) likely.Add((other, part));
            else waiting[part.Hash] = part;
        }

        if (likely.Count == 0) return null;
        foreach ((Part plus, Part minus) in likely) (plus.Terms, minus.Terms) = ([], []);
        ForEachTerm(problem, partOf, (part, row, slot, value) => part.Terms?.Add((row, slot, value)));
        List<Pair> pairs = [];
        foreach ((Part plus, Part minus) in likely.Where(pair => pair.Plus.IsOppositeOf(pair.Minus)))
        {
            int free = pairs.Count == 0 ? problem.VertexCount : pairs[^1].End;
            pairs.Add(new Pair(plus.Start, minus.Start, plus.Order, free));
        }

        return pairs.Count == 0 ? null : new SplitPairs(problem, pairs);
    }

    /// <summary>The two get the positive and the negative part of their difference.</summary>
    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        var negativeParts = new Dense?[pairs.Count];
        return new MappedPoint(point.Multipliers, Primal, point.Dual);

        double Primal(int i, int j)
        {
            if (pairOf[i] == 0) return point.Primal(i, j);
            int k = Math.Abs(pairOf[i]) - 1;
            Pair pair = pairs[k];
            int start = pairOf[i] > 0 ? pair.Plus : pair.Minus;
            (i, j) = (i - start, j - start);
            double difference = pair.Difference(point, i, j);
            double negative = pair.Order == 1
                ? Math.Max(0, -difference)
                : (negativeParts[k] ??= NegativePart(pair, point))[i, j];
            return start == pair.Plus ? difference + negative : negative;
        }
    }

    public override FormPoint Reduce(FormPoint point)
    {
        int first = Original.VertexCount;
        double[] joined =
        [
            .. from pair in pairs
               from i in Enumerable.Range(0, pair.Order)
               from j in Enumerable.Range(0, i + 1)
               select point.Primal(pair.Plus + i, pair.Plus + j) - point.Primal(pair.Minus + i, pair.Minus + j),
        ];
        return new MappedPoint(
            point.Multipliers,
            (i, j) => i < first ? point.Primal(i, j) : joined[i - first],
            (i, j) => i < first ? point.Dual(i, j) : 0
        );
    }

    /// <summary>The place of an entry in its lower triangle, by rows.</summary>
    private static int Slot(int i, int j) => i * (i + 1) / 2 + j;

    /// <summary>Each vertex's scalar or matrix, if that may be one of a pair.</summary>
    private static Part?[] Parts(Problem problem)
    {
        var partOf = new Part?[problem.VertexCount];
        var orders = problem.Blocks.Where(block => block.Kind == ConeKind.Symmetric).ToLookup(block => block.Order);
        foreach (Block block in problem.Blocks)
        {
            if (block.Kind == ConeKind.Nonnegative || (block.IsMatrix && block.Order == 1))
            {
                for (int v = block.Start; v < block.End; v++) partOf[v] = new Part(v, order: 1);
            }
            else if (block is { Kind: ConeKind.Symmetric, Order: <= LargestOrder } && orders[block.Order].Count() > 1)
            {
                Array.Fill(partOf, new Part(block.Start, block.Order), block.Start, block.Order);
            }
        }

        ForEachTerm(problem, partOf, (part, row, slot, value) => part.Take(row, slot, value));
        return partOf;
    }

    /// <summary>Visits the parts' nonzeros, with the cost as row -1.</summary>
    private static void ForEachTerm(Problem problem, Part?[] partOf, Action<Part, int, int, double> visit)
    {
        for (int row = -1; row < problem.RowCount; row++)
        {
            foreach (Term term in row < 0 ? problem.Cost : problem.Row(row))
            {
                if (term.Value == 0 || partOf[term.I] is not { } part) continue;
                visit(part, row, Slot(term.I - part.Start, term.J - part.Start), term.Value);
            }
        }
    }

    private static Dense NegativePart(Pair pair, FormPoint point)
    {
        int n = pair.Order;
        var (matrix, vectors, values) = (new Dense(n, n), new Dense(n, n), new double[n]);
        for (int j = 0; j < n; j++)
        {
            vectors[j, j] = 1;
            for (int i = j; i < n; i++) matrix[i, j] = pair.Difference(point, i, j);
        }

        if (!SymmetricEigen.Transform(matrix, values, vectors)) values.AsSpan().Fill(double.NaN);
        for (int j = 0; j < n; j++)
        {
            Kernel.Best.Scale(Math.Sqrt(Math.Max(0, -values[j])), vectors.Column(j), vectors.Column(j));
        }

        Kernel.Best.Multiply(1, vectors, vectors.Transposed, matrix, Into.Lower);
        return matrix;
    }

    private Span<Term> Joined(ReadOnlySpan<Term> terms)
    {
        List<Term> joined = new(terms.Length);
        foreach (Term term in terms)
        {
            if (pairOf[term.I] == 0) joined.Add(term);
            if (pairOf[term.I] <= 0) continue;
            Pair pair = pairs[pairOf[term.I] - 1];
            int free = pair.Free + Slot(term.I - pair.Plus, term.J - pair.Plus);
            joined.Add(new Term(free, free, term.Value));
        }

        return CollectionsMarshal.AsSpan(joined);
    }

    /// <summary>The first vertices of the two parts and of their difference's free scalars.</summary>
    private readonly record struct Pair(int Plus, int Minus, int Order, int Free)
    {
        public int End => Free + Slot(Order, 0);

        public double Difference(FormPoint point, int i, int j) => point.Primal(Free + Slot(i, j), Free + Slot(i, j));
    }

    /// <summary>A scalar or a matrix, with the hashes of its nonzeros and of their negatives.</summary>
    private sealed class Part(int start, int order)
    {
        public int Start => start;

        public int Order => order;

        public int Count { get; private set; }

        public ulong Hash { get; private set; } = (ulong)order;

        public ulong OppositeHash { get; private set; } = (ulong)order;

        /// <summary>Its nonzeros, which are listed only if the hashes suggest a pair.</summary>
        public List<(int Row, int Slot, double Value)>? Terms { get; set; }

        public void Take(int row, int slot, double value)
        {
            Count++;
            ulong place = Hashing.Mix((ulong)row, (ulong)slot);
            Hash += Hashing.Mix(place, value);
            OppositeHash += Hashing.Mix(place, -value);
        }

        public bool IsOppositeOf(Part other) =>
            Order == other.Order && Terms!.SequenceEqual(other.Terms!.Select(t => (t.Row, t.Slot, -t.Value)));
    }
}
