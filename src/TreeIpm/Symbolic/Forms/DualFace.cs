using System.Runtime.InteropServices;
using CliqueTrees;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Facial reduction on the side of S. A diagonal entry of X with no cost and no row is a zero on the diagonal of S,
/// whose row must then be zero. So that index leaves the matrix, and its entries of X become free scalars.
/// </summary>
internal sealed class DualFace : Reformulation
{
    /// <summary>Recovery tests a dense matrix, so the order is limited.</summary>
    private const int LargestOrder = 400;

    private readonly bool[] isRemoved;

    /// <summary>The free scalar of each such entry, by its key.</summary>
    private readonly Dictionary<long, int> freeOf = new(Term.KeyComparer);

    private DualFace(Problem problem, bool[] isRemoved)
        : base(problem)
    {
        this.isRemoved = isRemoved;
        var rows = new RowList();
        for (int row = 0; row < problem.RowCount; row++) rows.Add(Rewrite(problem.Row(row)), problem.RightSides[row]);
        Span<Term> cost = Rewrite(problem.Cost);
        Block[] blocks = [.. problem.Blocks, new Block(ConeKind.Free, problem.VertexCount, freeOf.Count)];
        Result = rows.ToProblem(blocks, cost, problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    public override Finding Finding => new(OfX: false, Removed.Count(), [.. Removed]);

    private IEnumerable<int> Removed => Enumerable.Range(0, isRemoved.Length).Where(v => isRemoved[v]);

    public static DualFace? Find(Problem problem)
    {
        if (!Array.Exists(problem.Blocks, block => block.IsMatrix && block.Order <= LargestOrder)) return null;
        bool[] hasDiagonal = new bool[problem.VertexCount];
        bool[] isRemoved = new bool[problem.VertexCount];
        foreach (Term[] terms in (Term[][])[problem.Cost, problem.Terms])
        {
            foreach (Term term in terms)
            {
                if (term.Value == 0) continue;
                if (term.I == term.J) hasDiagonal[term.I] = true;
                else isRemoved[term.I] = isRemoved[term.J] = true;
            }
        }

        for (int v = 0; v < isRemoved.Length; v++)
        {
            isRemoved[v] = isRemoved[v] && !hasDiagonal[v] && problem.Blocks[problem.BlockOf(v)].Order <= LargestOrder;
        }

        return isRemoved.AsSpan().Contains(true) ? new DualFace(problem, isRemoved) : null;
    }

    /// <summary>Each removed diagonal entry gets the least value that brings its matrix into the cone.</summary>
    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        var restored = new Restored(this, point);
        double shift = AllowedViolation * tolerance * (1 + Numerics.Norms.Largest(Original.RightSides));
        foreach (IGrouping<int, int> own in Removed.GroupBy(Original.BlockOf))
        {
            Block block = Original.Blocks[own.Key];
            Term[] x =
            [
                .. from i in Enumerable.Range(block.Start, block.Order)
                   from j in Enumerable.Range(block.Start, block.Order)
                   where i >= j || block.Kind == ConeKind.Hermitian
                   select new Term(i, j, (i == j ? 1 : 2) * restored.Primal(i, j)),
            ];
            double diagonal = LeastLift.Of(Original, x, [.. own.Select(v => new Term(v, v, 1))], shift);
            foreach (int v in own) restored.Diagonal[v] = diagonal;
        }

        return restored;
    }

    public override FormPoint Reduce(FormPoint point)
    {
        int first = Original.VertexCount;
        double[] free = new double[freeOf.Count];
        foreach ((long key, int v) in freeOf) free[v - first] = point.Primal(SortKey.Minor(key), SortKey.Major(key));
        return new MappedPoint(
            point.Multipliers,
            (i, j) => i < first ? point.Primal(i, j) : free[i - first],
            (i, j) => i < first ? point.Dual(i, j) : 0
        );
    }

    private Span<Term> Rewrite(ReadOnlySpan<Term> terms)
    {
        List<Term> result = new(terms.Length);
        foreach (Term term in terms)
        {
            if (term.Value == 0) continue;
            if (isRemoved[term.I] || isRemoved[term.J]) freeOf.TryAdd(term.Key, Original.VertexCount + freeOf.Count);
            result.Add(freeOf.TryGetValue(term.Key, out int free) ? new Term(free, free, term.Value) : term);
        }

        return CollectionsMarshal.AsSpan(result);
    }

    private sealed class Restored(DualFace step, FormPoint point) : FormPoint(point.Multipliers)
    {
        public double[] Diagonal { get; } = new double[step.isRemoved.Length];

        public override double Primal(int i, int j)
        {
            if (!step.isRemoved[i] && !step.isRemoved[j]) return point.Primal(i, j);
            if (i == j) return Diagonal[i];
            return step.freeOf.TryGetValue(new Term(i, j, 0).Key, out int free) ? point.Primal(free, free) : 0;
        }

        public override double Dual(int i, int j) => point.Dual(i, j);
    }
}
