using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// The dual as a problem of its own: S in the dual cones, y free, and a row A'y + S - Qw = c for each unknown. The
/// objective is b'y - ½w'Qw, where w takes the place of the free x (Dorn, 1960). It pays where the rows leave the
/// unknowns little freedom, since <see cref="Substitution"/> then removes most of y.
/// </summary>
internal sealed class Dualization : Reformulation
{
    /// <summary>Each block's first unknown, when all are numbered by block and then by column.</summary>
    private readonly int[] firstUnknown;

    /// <summary>For each vertex, the row of a free variable or -1.</summary>
    private readonly int[] rowOfFree;

    public Dualization(Problem problem)
        : base(problem)
    {
        firstUnknown = new int[problem.Blocks.Length + 1];
        foreach ((int b, Block block) in problem.Blocks.Index())
        {
            firstUnknown[b + 1] = firstUnknown[b] + (int)CostModel.Slots(block.Kind, block.Order);
        }

        rowOfFree = new int[problem.VertexCount];
        rowOfFree.AsSpan().Fill(-1);
        Term[] cost = new Term[problem.RowCount];
        for (int row = 0; row < cost.Length; row++)
        {
            cost[row] = OnMultiplier(row, problem.Sense * problem.RightSides[row]);
        }

        Block[] blocks = [.. problem.Blocks.Select(Dual), new(ConeKind.Free, problem.VertexCount, problem.RowCount)];
        Term[] quadratic = Array.ConvertAll(problem.Quadratic, term => new Term(term.I, term.J, -term.Value));
        Result = DualRows().ToProblem(blocks, cost, quadratic, problem.Offset, !problem.Maximize);

        static Block Dual(Block block) =>
            block.Kind.IsNonsymmetric()
                ? new(block.Kind.Dual(), block.Start, block.Order) { Powers = block.Powers }
                : block;
    }

    public override Problem Result { get; }

    public override bool SwapsSides => true;

    /// <summary>
    /// A bound on the rows that substitution leaves, where any two nonnegative scalars may be a pair.
    /// </summary>
    public static double FewestRows(Problem problem)
    {
        double unknowns = 0;
        foreach (Block block in problem.Blocks)
        {
            bool mayPair = block.Kind == ConeKind.Nonnegative || (block.IsMatrix && block.Order == 1);
            unknowns += CostModel.Slots(block.Kind, block.Order) / (mayPair ? 2 : 1);
        }

        return unknowns - problem.RowCount;
    }

    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        double[] multipliers = new double[Original.RowCount];
        for (int row = 0; row < multipliers.Length; row++)
        {
            multipliers[row] = point.Primal(Original.VertexCount + row, Original.VertexCount + row);
        }

        return new Restored(this, point, multipliers);
    }

    public override FormPoint Reduce(FormPoint point)
    {
        int first = Original.VertexCount;
        return new MappedPoint([.. Unknowns().Select(unknown => -point.Primal(unknown.I, unknown.J))], Primal, Dual);

        double Primal(int i, int j)
        {
            if (i >= first) return point.Multipliers[i - first];
            return rowOfFree[i] >= 0 ? point.Primal(i, i) : point.Dual(i, j) / Multiplicity(i, j);
        }

        double Dual(int i, int j) => i >= first || rowOfFree[i] >= 0 ? 0 : Multiplicity(i, j) * point.Primal(i, j);
    }

    /// <summary>An entry off the diagonal counts twice in the inner product of two matrices.</summary>
    private static double Multiplicity(int i, int j) => i == j ? 1 : 2;

    private Term OnMultiplier(int row, double value) =>
        new(Original.VertexCount + row, Original.VertexCount + row, value);

    /// <summary>What an entry of Q adds to the rows of its unknowns.</summary>
    private IEnumerable<(int Row, Term Term)> OnW(Term entry)
    {
        yield return (entry.I, new Term(entry.J, entry.J, -Original.Sense * entry.Value));
        if (entry.I != entry.J) yield return (entry.J, new Term(entry.I, entry.I, -Original.Sense * entry.Value));
    }

    private int UnknownOf(int i, int j)
    {
        int b = Original.BlockOf(i);
        Block block = Original.Blocks[b];
        (i, j) = (i - block.Start, j - block.Start);
        if (!block.IsMatrix) return firstUnknown[b] + i;
        return firstUnknown[b] + (block.Kind == ConeKind.Hermitian ? i * block.Order + j : i * (i + 1) / 2 + j);
    }

    private RowList DualRows()
    {
        Problem problem = Original;
        IndexLists columns = IndexLists.Group(
            Array.ConvertAll(problem.Terms, term => UnknownOf(term.I, term.J)),
            firstUnknown[^1]
        );
        int[] rowOfTerm = new int[problem.Terms.Length];
        for (int row = 0; row < problem.RowCount; row++)
        {
            rowOfTerm.AsSpan(problem.RowStart[row]..problem.RowStart[row + 1]).Fill(row);
        }

        double[] costs = new double[firstUnknown[^1]];
        foreach (Term term in problem.Cost) costs[UnknownOf(term.I, term.J)] = problem.Sense * term.Value;
        ILookup<int, Term> onW = problem.Quadratic.SelectMany(OnW).ToLookup(pair => pair.Row, pair => pair.Term);
        var rows = new RowList();
        List<Term> terms = [];
        foreach ((int i, int j, bool isFree) in Unknowns())
        {
            int unknown = UnknownOf(i, j);
            terms.Clear();
            if (isFree) rowOfFree[i] = rows.Count;
            else terms.Add(new Term(i, j, Multiplicity(i, j)));
            if (isFree && onW.Count > 0) terms.AddRange(onW[i]);
            foreach (int k in columns[unknown]) terms.Add(OnMultiplier(rowOfTerm[k], problem.Terms[k].Value));
            rows.Add(CollectionsMarshal.AsSpan(terms), costs[unknown]);
        }

        return rows;
    }

    /// <summary>All but those of scalars and matrix rows that have no term, which are zero on both sides.</summary>
    private IEnumerable<(int I, int J, bool IsFree)> Unknowns()
    {
        bool[] touched = Decomposition.Touched(Original);
        foreach (Block block in Original.Blocks)
        {
            for (int i = block.Start; i < block.End; i++)
            {
                Budget.Poll();
                if (!touched[i] && !block.IsVectorCone) continue;
                int last = block.Kind == ConeKind.Hermitian ? block.End - 1 : i;
                for (int j = block.IsMatrix ? block.Start : i; j <= last; j++)
                {
                    if (j == i || touched[j]) yield return (i, j, block.Kind == ConeKind.Free);
                }
            }
        }
    }

    private sealed class Restored(Dualization step, FormPoint point, double[] multipliers) : FormPoint(multipliers)
    {
        public override double Primal(int i, int j) =>
            step.rowOfFree[i] >= 0 ? -point.Multipliers[step.rowOfFree[i]] : point.Dual(i, j) / Multiplicity(i, j);

        public override double Dual(int i, int j) =>
            step.rowOfFree[i] >= 0 ? 0 : Multiplicity(i, j) * point.Primal(i, j);
    }
}
