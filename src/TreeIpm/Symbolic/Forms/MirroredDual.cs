namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Undoes Dorn's dual on scalars, which is how the conic form states a quadratic program. Its rows are Ax + Qw = b with
/// the objective c'x + ½w'Qw, so at the optimum w is their multiplier y. The result is in y alone: minimise ½y'Qy - b'y
/// subject to A'y + s = c.
/// </summary>
internal sealed class MirroredDual : Reformulation
{
    /// <summary>
    /// The first of the vertices of w, which are the last. The result has y there, and s in place of x.
    /// </summary>
    private readonly int first;

    private MirroredDual(Problem problem, int first)
        : base(problem)
    {
        this.first = first;
        int[] start = new int[first + 1];
        foreach (Term term in problem.Terms)
        {
            if (term.I < first) start[term.I + 1]++;
        }

        bool[] hasSlack = new bool[first];
        foreach (Block block in problem.Blocks.Where(block => block.Kind == ConeKind.Nonnegative))
        {
            hasSlack.AsSpan(block.Start, block.Order).Fill(true);
        }

        for (int v = 0; v < first; v++) start[v + 1] += start[v] + (hasSlack[v] ? 1 : 0);
        var terms = new Term[start[^1]];
        int[] next = start[..^1];
        for (int v = 0; v < first; v++)
        {
            if (hasSlack[v]) terms[next[v]++] = new Term(v, v, 1);
        }

        List<Term> cost = [];
        for (int row = 0, y = first; row < problem.RowCount; row++, y++)
        {
            if (problem.RightSides[row] != 0) cost.Add(new Term(y, y, problem.RightSides[row]));
            foreach (Term term in problem.Row(row))
            {
                if (term.I < first) terms[next[term.I]++] = new Term(y, y, term.Value);
            }
        }

        double[] costs = new double[first];
        foreach (Term term in problem.Cost) costs[term.I] = term.Value;
        Result = new Problem(problem.Blocks, [.. cost], problem.Offset, maximize: true, start, terms, costs)
        {
            Quadratic = Array.ConvertAll(problem.Quadratic, term => new Term(term.I, term.J, -term.Value)),
        };
    }

    public override Problem Result { get; }

    public override bool SwapsSides => true;

    /// <summary>Returns null unless a problem on scalars has that form.</summary>
    public static MirroredDual? Find(Problem problem)
    {
        if (problem is not { Maximize: false, Blocks: [.., { Kind: ConeKind.Free } last] }) return null;
        int first = last.Start;
        bool isApart =
            last.Order == problem.RowCount
            && Array.TrueForAll(problem.Cost, term => term.I < first)
            && Array.TrueForAll(problem.Quadratic, term => term.J >= first);
        return isApart && RowsHoldQ(problem, first) ? new MirroredDual(problem, first) : null;
    }

    /// <summary>The dual equations of w hold exactly, with w = y.</summary>
    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        double[] y = new double[Original.RowCount];
        for (int row = 0; row < y.Length; row++) y[row] = point.Primal(first + row, first + row);
        return new MappedPoint(y, Primal, (i, _) => i < first ? point.Primal(i, i) : 0);

        double Primal(int i, int _) => i >= first ? y[i - first] : IsFree(i) ? -point.Multipliers[i] : point.Dual(i, i);
    }

    public override FormPoint Reduce(FormPoint point) =>
        new MappedPoint(
            [.. Enumerable.Range(0, first).Select(v => -point.Primal(v, v))],
            (i, _) => i < first ? point.Dual(i, i) : point.Multipliers[i - first],
            (i, _) => i < first && !IsFree(i) ? point.Primal(i, i) : 0
        );

    /// <summary>Q's terms come by columns, so each row meets its own in order.</summary>
    private static bool RowsHoldQ(Problem problem, int first)
    {
        int[] next = problem.RowStart[..^1];
        for (int row = 0; row < next.Length; row++)
        {
            while (next[row] < problem.RowStart[row + 1] && problem.Terms[next[row]].I < first) next[row]++;
        }

        foreach (Term entry in problem.Quadratic)
        {
            if (!Takes(entry.J - first, entry.I, entry.Value)) return false;
            if (entry.I != entry.J && !Takes(entry.I - first, entry.J, entry.Value)) return false;
        }

        return next.AsSpan().SequenceEqual(problem.RowStart.AsSpan(1));

        bool Takes(int row, int vertex, double value) =>
            next[row] < problem.RowStart[row + 1]
            && problem.Terms[next[row]++] is var term
            && (term.I, term.Value) == (vertex, value);
    }

    private bool IsFree(int vertex) => Original.Blocks[Original.BlockOf(vertex)].Kind == ConeKind.Free;
}
