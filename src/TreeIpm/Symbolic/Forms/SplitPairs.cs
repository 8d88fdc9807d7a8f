using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Joins nonnegative scalars with opposite columns and costs into free ones. That is how a format with no equalities
/// on its dual side writes them, and such pairs leave the dual no interior.
/// </summary>
internal sealed class SplitPairs : Reformulation
{
    /// <summary>For each vertex, 0 or the number of its pair counted from 1, with the sign of its part.</summary>
    private readonly int[] pairOf;

    private SplitPairs(Problem problem, int[] pairOf, int pairs)
        : base(problem)
    {
        this.pairOf = pairOf;
        var rows = new RowList();
        for (int row = 0; row < problem.RowCount; row++) rows.Add(Joined(problem.Row(row)), problem.RightSides[row]);
        Block[] blocks = [.. problem.Blocks, new Block(ConeKind.Free, problem.VertexCount, pairs)];
        Result = rows.ToProblem(blocks, Joined(problem.Cost), problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    public static SplitPairs? Find(Problem problem)
    {
        List<(int Row, double Value)>?[] columns = ScalarColumns(problem);
        Dictionary<int, int> waiting = [];
        int[] pairOf = new int[columns.Length];
        int pairs = 0;
        for (int v = 0; v < columns.Length; v++)
        {
            if (columns[v] is not { Count: > 0 } column) continue;
            if (waiting.TryGetValue(Hash(column, -1), out int other) && AreOpposite(column, columns[other]!))
            {
                waiting.Remove(Hash(column, -1));
                pairOf[other] = ++pairs;
                pairOf[v] = -pairs;
            }
            else
            {
                waiting[Hash(column, 1)] = v;
            }
        }

        return pairs == 0 ? null : new SplitPairs(problem, pairOf, pairs);
    }

    public override FormPoint Restore(FormPoint point, double tolerance) => new Restored(this, point);

    public override FormPoint Reduce(FormPoint point)
    {
        int first = Original.VertexCount;
        double[] joined = new double[Result.VertexCount - first];
        for (int v = 0; v < first; v++)
        {
            if (pairOf[v] != 0) joined[FreeVertex(v) - first] += Math.Sign(pairOf[v]) * point.Primal(v, v);
        }

        return new MappedPoint(
            point.Multipliers,
            (i, j) => i < first ? point.Primal(i, j) : joined[i - first],
            (i, j) => i < first ? point.Dual(i, j) : 0
        );
    }

    /// <summary>The nonzeros of each nonnegative scalar, with its cost in row -1.</summary>
    private static List<(int Row, double Value)>?[] ScalarColumns(Problem problem)
    {
        var columns = new List<(int, double)>?[problem.VertexCount];
        foreach (Block block in problem.Blocks)
        {
            if (block.Kind != ConeKind.Nonnegative && !(block.IsMatrix && block.Order == 1)) continue;
            for (int v = block.Start; v < block.End; v++) columns[v] = [];
        }

        for (int row = -1; row < problem.RowCount; row++)
        {
            foreach (Term term in row < 0 ? problem.Cost : problem.Row(row))
            {
                if (term.Value != 0) columns[term.I]?.Add((row, term.Value));
            }
        }

        return columns;
    }

    /// <summary>The same in every process, unlike the runtime's own hashes. The multiplier is SplitMix64's.</summary>
    private static int Hash(List<(int Row, double Value)> column, double sign)
    {
        const ulong Multiplier = 0x9E3779B97F4A7C15;
        const int HalfBits = 32;
        ulong hash = 0;
        foreach ((int row, double value) in column)
        {
            hash = (hash + (ulong)row) * Multiplier + BitConverter.DoubleToUInt64Bits(sign * value);
            hash = (hash ^ (hash >> HalfBits)) * Multiplier;
        }

        return (int)(hash >> HalfBits);
    }

    private static bool AreOpposite(List<(int Row, double Value)> a, List<(int Row, double Value)> b)
    {
        bool opposite = a.Count == b.Count;
        for (int k = 0; opposite && k < a.Count; k++) opposite = a[k].Row == b[k].Row && a[k].Value == -b[k].Value;
        return opposite;
    }

    private int FreeVertex(int v) => Original.VertexCount + Math.Abs(pairOf[v]) - 1;

    private Span<Term> Joined(ReadOnlySpan<Term> terms)
    {
        List<Term> joined = new(terms.Length);
        foreach (Term term in terms)
        {
            if (pairOf[term.I] == 0) joined.Add(term);
            else if (pairOf[term.I] > 0) joined.Add(new Term(FreeVertex(term.I), FreeVertex(term.I), term.Value));
        }

        return CollectionsMarshal.AsSpan(joined);
    }

    private sealed class Restored(SplitPairs step, FormPoint point) : FormPoint(point.Multipliers)
    {
        public override double Primal(int i, int j)
        {
            if (step.pairOf[i] == 0) return point.Primal(i, j);
            return Math.Max(0, Math.Sign(step.pairOf[i]) * point.Primal(step.FreeVertex(i), step.FreeVertex(i)));
        }

        public override double Dual(int i, int j) => point.Dual(i, j);
    }
}
