namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// A problem with no Q that has the original's rays on one side. For y and s it has no objective. For x its right sides
/// are zero, and it has the further rows Qx = 0. Only a ray of it means anything for the original.
/// </summary>
internal sealed class RayProblem : Reformulation
{
    /// <param name="problem">The original.</param>
    /// <param name="isDual">Whether the rays are y and s, and not x.</param>
    public RayProblem(Problem problem, bool isDual)
        : base(problem)
    {
        IEnumerable<Term> entries = isDual ? [] : problem.QuadraticEntries();
        ILookup<int, Term> rowsOfQ = entries.ToLookup(term => term.I, term => new Term(term.J, term.J, term.Value));
        var rows = new RowList();
        for (int row = 0; row < problem.RowCount; row++)
        {
            rows.Add(WithoutZeros(problem.Row(row)), isDual ? problem.RightSides[row] : 0);
        }

        foreach (IGrouping<int, Term> row in rowsOfQ)
        {
            if (!IsZero(row.Key)) rows.Add([.. row], rightSide: 0);
        }

        Term[] cost = isDual ? [] : WithoutZeros(problem.Cost);
        Result = rows.ToProblem(problem.Blocks, cost, quadratic: [], offset: 0, problem.Maximize);

        // A variable that is alone in its row of Q is zero on a ray, and is left out.
        bool IsZero(int vertex) => rowsOfQ[vertex].Count() == 1;

        Term[] WithoutZeros(ReadOnlySpan<Term> terms) => Array.FindAll(terms.ToArray(), term => !IsZero(term.I));
    }

    public override Problem Result { get; }

    public override FormPoint Restore(FormPoint point, double tolerance) =>
        new MappedPoint(point.Multipliers[..Original.RowCount], point.Primal, point.Dual);

    public override FormPoint Reduce(FormPoint point)
    {
        double[] ofQ = new double[Result.RowCount - Original.RowCount];
        return new MappedPoint([.. point.Multipliers, .. ofQ], point.Primal, point.Dual);
    }
}
