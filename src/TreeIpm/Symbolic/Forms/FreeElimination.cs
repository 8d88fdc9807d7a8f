using System.Runtime.InteropServices;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// Removes free variables, each with one row. A free variable is an equation a'y = c on the multipliers, as yᵢ = yⱼ is
/// between two moments. Each is solved for one multiplier, whose row is then added to the rows of the others.
/// </summary>
internal sealed class FreeElimination : Reformulation
{
    /// <summary>An equation on so many multipliers adds its row to one other at most, so there is no fill.</summary>
    private const int Short = 2;

    /// <summary>Longer equations may multiply the terms by this factor.</summary>
    private const double MostFill = 8;

    /// <summary>The multiplications that their elimination may take for each term.</summary>
    private const double WorkPerTerm = 50;

    /// <summary>A row may be added to another with at most this multiple of that one's size.</summary>
    private const double MostGrowth = 1e3;

    private const double Rounding = 1e-14;

    private readonly Equations equations;

    /// <summary>Each has the multiplier that it is solved for first.</summary>
    private readonly List<SparseEquation> solved;
    private readonly int[] keptRows;

    private FreeElimination(Problem problem, Equations equations, List<SparseEquation> solved)
        : base(problem)
    {
        this.equations = equations;
        this.solved = solved;
        keptRows = [.. Enumerable.Range(0, problem.RowCount).Where(row => !equations.Echelon.IsPivot(row))];
        var added = new List<(int Row, double Factor)>?[problem.RowCount];
        List<(int Row, double Factor)> onCost = [(-1, 1)];
        foreach ((int[] unknowns, double[] values, double constant) in solved)
        {
            if (constant != 0) onCost.Add((unknowns[0], -problem.Sense * constant / values[0]));
            for (int k = 1; k < unknowns.Length; k++)
            {
                (added[unknowns[k]] ??= []).Add((unknowns[0], -values[k] / values[0]));
            }
        }

        var rows = new RowList();
        foreach (int row in keptRows)
        {
            Span<Term> terms = Sum([(row, 1), .. added[row] ?? []], out double rightSide);
            rows.Add(terms, rightSide);
        }

        Span<Term> cost = Sum(onCost, out double shift);
        Result = rows.ToProblem(problem.Blocks, cost, problem.Quadratic, problem.Offset - shift, problem.Maximize);
    }

    public override Problem Result { get; }

    /// <summary>Whether any row has been added to several others.</summary>
    public bool HasFill => solved.Exists(equation => equation.Unknowns.Length > Short);

    /// <summary>
    /// Removes all free variables if a dense Schur complement then costs less, and else those with no fill.
    /// </summary>
    /// <param name="problem">The problem.</param>
    /// <param name="firstVertex">Variables before this one stay.</param>
    public static FreeElimination? Find(Problem problem, int firstVertex)
    {
        if (problem.Quadratic.Length > 0) return null;
        Dictionary<int, SparseEquation> columns = FreeColumns(problem, firstVertex);
        if (columns.Count == 0) return null;
        bool mayFill = DenseSchur.Dominates(problem) && columns.Values.Any(column => column.Unknowns.Length > Short);
        return (mayFill ? Try(problem, columns, int.MaxValue) : null) ?? Try(problem, columns, Short);
    }

    public override FormPoint Restore(FormPoint point, double tolerance)
    {
        double[] y = new double[Original.RowCount];
        for (int k = 0; k < keptRows.Length; k++) y[keptRows[k]] = point.Multipliers[k];

        // The free variables make up what the removed rows lack.
        double[] lacking = new double[Original.RowCount];
        foreach ((int[] unknowns, double[] values, double constant) in solved)
        {
            int row = unknowns[0];
            y[row] = constant / values[0];
            for (int k = 1; k < unknowns.Length; k++) y[row] -= values[k] / values[0] * y[unknowns[k]];
            lacking[row] = Original.RightSides[row];
            foreach (Term term in Original.Row(row))
            {
                if (!equations.IsRemoved[term.I]) lacking[row] -= term.Value * point.Primal(term.I, term.J);
            }
        }

        var free = equations.Independent.Zip(equations.Echelon.Combination(lacking)).ToDictionary();
        return new MappedPoint(
            y,
            (i, j) => equations.IsRemoved[i] ? free.GetValueOrDefault(i) : point.Primal(i, j),
            point.Dual
        );
    }

    public override FormPoint Reduce(FormPoint point) =>
        new MappedPoint(Array.ConvertAll(keptRows, row => point.Multipliers[row]), point.Primal, point.Dual);

    private static Dictionary<int, SparseEquation> FreeColumns(Problem problem, int firstVertex)
    {
        bool[] isFree = new bool[problem.VertexCount];
        foreach (Block block in problem.Blocks.Where(block => block.Start >= firstVertex))
        {
            if (block.Kind == ConeKind.Free) isFree.AsSpan(block.Start, block.Order).Fill(true);
        }

        if (!isFree.AsSpan().Contains(true)) return [];
        List<(int Vertex, int Row, double Value)> nonzeros = [];
        for (int row = 0; row < problem.RowCount; row++)
        {
            foreach (Term term in problem.Row(row))
            {
                if (isFree[term.I] && term.Value != 0) nonzeros.Add((term.I, row, term.Value));
            }
        }

        var costs = problem.Cost.Where(term => isFree[term.I]).ToDictionary(term => term.I, term => term.Value);
        return nonzeros.GroupBy(nonzero => nonzero.Vertex).ToDictionary(
            column => column.Key,
            column => new SparseEquation(
                [.. column.Select(nonzero => nonzero.Row)],
                [.. column.Select(nonzero => nonzero.Value)],
                problem.Sense * costs.GetValueOrDefault(column.Key)
            )
        );
    }

    /// <summary>A variable whose equation contradicts the others stays, and the method finds its ray.</summary>
    private static FreeElimination? Try(Problem problem, Dictionary<int, SparseEquation> columns, int mostLength)
    {
        int[] lengths = [.. problem.RowStart.Zip(problem.RowStart[1..], (from, to) => to - from)];
        double[] sizes = new double[problem.RowCount];
        for (int row = 0; row < sizes.Length; row++)
        {
            foreach (Term term in problem.Row(row)) sizes[row] = Math.Max(sizes[row], Math.Abs(term.Value));
        }

        var equations = new Equations(new SparseEchelon(sizes, lengths), [], new bool[problem.VertexCount]);
        double mostWork = WorkPerTerm * problem.Terms.Length;
        foreach ((int vertex, SparseEquation column) in columns.OrderBy(pair => (pair.Value.Unknowns.Length, pair.Key)))
        {
            SparseEchelon.Outcome outcome = equations.Echelon.Add(column, mostLength);
            if (outcome == SparseEchelon.Outcome.Independent) equations.Independent.Add(vertex);
            equations.IsRemoved[vertex] =
                outcome is SparseEchelon.Outcome.Independent or SparseEchelon.Outcome.Dependent;
            if (equations.Echelon.Work > mostWork) return null;
        }

        if (equations.Echelon.Count == 0 || equations.Echelon.Solved(mostWork) is not { } solved) return null;
        double terms = problem.Terms.Length;
        foreach ((int[] unknowns, double[] values, _) in solved)
        {
            terms += (unknowns.Length - Short) * (double)lengths[unknowns[0]];
            double limit = MostGrowth * Math.Abs(values[0]) / sizes[unknowns[0]];
            if (unknowns.Index().Any(at => !(Math.Abs(values[at.Index]) / sizes[at.Item] <= limit))) return null;
        }

        double before = DenseSchur.Time(problem.RowCount, problem.Terms.Length);
        bool pays = terms <= MostFill * problem.Terms.Length
            && DenseSchur.Time(problem.RowCount - solved.Count, terms) < before;
        return pays ? new FreeElimination(problem, equations, solved) : null;
    }

    /// <summary>A sum of rows, with the cost as row -1. Terms that cancel are dropped.</summary>
    private Span<Term> Sum(List<(int Row, double Factor)> rows, out double rightSide)
    {
        List<Term> terms = [];
        (rightSide, double magnitude) = (0, 0);
        foreach ((int row, double factor) in rows)
        {
            foreach (Term term in row < 0 ? Original.Cost : Original.Row(row))
            {
                if (!equations.IsRemoved[term.I]) terms.Add(new Term(term.I, term.J, factor * term.Value));
            }

            double constant = row < 0 ? 0 : factor * Original.RightSides[row];
            rightSide += constant;
            magnitude += Math.Abs(constant);
        }

        if (Math.Abs(rightSide) <= Rounding * magnitude) rightSide = 0;
        Span<Term> sum = CollectionsMarshal.AsSpan(terms);
        if (rows.Count == 1) return sum;
        Term[] magnitudes = [.. terms.Select(term => new Term(term.I, term.J, Math.Abs(term.Value)))];
        sum = sum[..Term.Combine(sum)];
        Term.Combine(magnitudes);
        for (int k = 0; k < sum.Length; k++)
        {
            if (Math.Abs(sum[k].Value) <= Rounding * magnitudes[k].Value) sum[k] = new Term(sum[k].I, sum[k].J, 0);
        }

        return sum;
    }

    /// <summary>
    /// The free variables' equations, the vertices of the independent ones, and all that are removed.
    /// </summary>
    private sealed record Equations(SparseEchelon Echelon, List<int> Independent, bool[] IsRemoved);
}
