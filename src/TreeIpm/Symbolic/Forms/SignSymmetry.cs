namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Splits matrices into the diagonal blocks that sign symmetries allow (Löfberg, 2009), and drops the rows that lie
/// between those. If changing the signs of some indices leaves the problem as it is, X may be zero across them.
/// </summary>
/// <remarks>
/// The blocks are found by closure (Permenter and Parrilo, 2020), which is at least as fine and needs no elimination.
/// The cost is needed, and so is a row with a right side or with a term inside a block. What is needed joins the
/// indices of each of its terms. A free scalar counts as inside a block once something needed has it.
/// </remarks>
internal sealed class SignSymmetry : Reformulation
{
    private readonly int[] keptRows;
    private readonly int[] blockOf;

    private SignSymmetry(Problem problem, int[] keptRows, int[] blockOf)
        : base(problem)
    {
        this.keptRows = keptRows;
        this.blockOf = blockOf;
        var rows = new RowList();
        foreach (int row in keptRows) rows.Add(problem.Row(row).ToArray(), problem.RightSides[row]);
        Term[] cost = [.. problem.Cost];
        Result = rows.ToProblem(problem.Blocks, cost, problem.Quadratic, problem.Offset, problem.Maximize);
    }

    public override Problem Result { get; }

    /// <param name="problem">The problem.</param>
    /// <param name="mostRows">It is of no use if more rows are needed.</param>
    public static SignSymmetry? Find(Problem problem, double mostRows)
    {
        if (!Array.Exists(problem.Blocks, block => block.IsMatrix)) return null;
        var closure = new Closure(problem);
        if (!closure.TryClose(mostRows)) return null;
        int[] kept = [.. Enumerable.Range(0, problem.RowCount).Where(row => closure.IsNeeded[row])];
        return new SignSymmetry(problem, kept, closure.BlockOf);
    }

    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        double[] y = new double[Original.RowCount];
        for (int k = 0; k < keptRows.Length; k++) y[keptRows[k]] = point.Multipliers[k];
        return new MappedPoint(y, (i, j) => blockOf[i] == blockOf[j] ? point.Primal(i, j) : 0, point.Dual);
    }

    public override FormPoint Reduce(FormPoint point) =>
        new MappedPoint(Array.ConvertAll(keptRows, row => point.Multipliers[row]), point.Primal, point.Dual);

    /// <summary>A free scalar's term ties its vertex to one more, which stands for all that is needed.</summary>
    private sealed class Closure(Problem problem)
    {
        private readonly int ground = problem.VertexCount;
        private readonly bool[] isFree = new bool[problem.VertexCount];
        private readonly Stack<int> waiting = [];

        // Each block's vertices as a ring, and its size.
        private readonly int[] next = [.. Enumerable.Range(0, problem.VertexCount + 1)];
        private readonly int[] sizes = [.. Enumerable.Repeat(1, problem.VertexCount + 1)];

        /// <summary>The terms of the rows that are not needed from the start, once from each end.</summary>
        private readonly List<(int Vertex, int Other, int Row)> ends = [];
        private IndexLists endsAt = null!;
        private int needed;

        public bool[] IsNeeded { get; } = new bool[problem.RowCount];

        /// <summary>The vertex that stands for each one's block.</summary>
        public int[] BlockOf { get; } = [.. Enumerable.Range(0, problem.VertexCount + 1)];

        /// <summary>Returns false as soon as more rows are needed.</summary>
        public bool TryClose(double mostRows)
        {
            foreach (Block block in problem.Blocks)
            {
                if (block.Kind == ConeKind.Free) isFree.AsSpan(block.Start, block.Order).Fill(true);
            }

            for (int row = 0; row < problem.RowCount; row++)
            {
                if (problem.RightSides[row] != 0 || HasDiagonal(problem.Row(row))) Need(row);
            }

            if (needed > mostRows) return false;
            ListEnds();
            JoinAll(problem.Cost);
            foreach (Term term in problem.Quadratic)
            {
                Join(term.I, ground);
                Join(term.J, ground);
            }

            while (needed <= mostRows && waiting.TryPop(out int row)) JoinAll(problem.Row(row));
            return needed <= mostRows;
        }

        private int OtherEnd(Term term) => isFree[term.I] ? ground : term.J;

        private bool HasDiagonal(ReadOnlySpan<Term> terms)
        {
            foreach (Term term in terms)
            {
                if (term.Value != 0 && term.I == OtherEnd(term)) return true;
            }

            return false;
        }

        private void ListEnds()
        {
            for (int row = 0; row < problem.RowCount; row++)
            {
                foreach (Term term in IsNeeded[row] ? [] : problem.Row(row))
                {
                    if (term.Value != 0) ends.AddRange((term.I, OtherEnd(term), row), (OtherEnd(term), term.I, row));
                }
            }

            endsAt = IndexLists.Group([.. ends.Select(end => end.Vertex)], ground + 1);
        }

        private void Need(int row)
        {
            if (IsNeeded[row]) return;
            IsNeeded[row] = true;
            needed++;
            waiting.Push(row);
        }

        private void JoinAll(ReadOnlySpan<Term> terms)
        {
            foreach (Term term in terms)
            {
                if (term.Value != 0) Join(term.I, OtherEnd(term));
            }
        }

        /// <summary>The smaller block joins the larger, so a vertex moves only log n times.</summary>
        private void Join(int first, int second)
        {
            (int small, int large) = (BlockOf[first], BlockOf[second]);
            if (small == large) return;
            if (sizes[small] > sizes[large]) (small, large) = (large, small);
            for (int k = 0, v = small; k < sizes[small]; k++, v = next[v])
            {
                BlockOf[v] = large;
                foreach (int end in endsAt[v])
                {
                    if (BlockOf[ends[end].Other] == large) Need(ends[end].Row);
                }
            }

            (next[small], next[large]) = (next[large], next[small]);
            sizes[large] += sizes[small];
        }
    }
}
