using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Api;

/// <summary>
/// Looks for a combination of rows that is diagonal and nonnegative, with a right side of zero. That is a linear
/// program (Permenter and Parrilo, 2018).
/// </summary>
internal static class FaceSearch
{
    /// <summary>The lift multiplies the combination by a large number, so it needs full precision.</summary>
    private const double Tolerance = 1e-13;
    private const double Rounding = 1e-10;

    /// <summary>The program counts each diagonal entry up to 1, and at its optimum each is 0 or 1.</summary>
    private const double Positive = 0.5;

    public static PrimalFace? Find(Problem problem, SolverOptions options)
    {
        if (Array.Exists(problem.Blocks, block => block.Sets is not null)) return null;
        List<int> rows = Candidates(problem);
        if (rows.Count == 0) return null;
        var program = new ProblemBuilder();
        VectorVariable y = program.AddFree(rows.Count);
        var columns = rows.SelectMany((row, k) =>
            problem.Row(row).ToArray().Select(term => (Term: term, Sum: term.Value * y[k]))
        );
        List<(int Vertex, LinearExpression Size)> diagonal = [];
        foreach (var column in columns.GroupBy(part => part.Term.Key))
        {
            LinearExpression sum = LinearExpression.Sum(column.Select(part => part.Sum));
            if (!MayBePositive(problem, column.First().Term))
            {
                program.AddEquality(sum, 0);
                continue;
            }

            diagonal.Add((column.First().Term.I, program.AddNonnegative(1)[0]));
            program.AddAtLeast(sum, diagonal[^1].Size);
            program.AddAtMost(diagonal[^1].Size, 1);
        }

        program.AddEquality(LinearExpression.Sum(rows.Select((row, k) => problem.RightSides[row] * y[k])), 0);
        program.Maximize(LinearExpression.Sum(diagonal.Select(entry => entry.Size)));
        Solution solution = Plan.SolveWithoutFallback(program.Build(), Auxiliary(options));
        int[] vertices =
            [.. diagonal.Where(entry => solution.Value(entry.Size) > Positive).Select(entry => entry.Vertex)];
        if (vertices.Length == 0 || solution.Errors is not { } errors) return null;
        if (!(SixErrors.Of(errors).PrimalResidual < Rounding)) return null;
        double[] weights = solution.Primal(y);
        double largest = Numerics.Norms.Largest(weights);
        (int, double)[] exposing = [.. rows.Zip(weights).Where(row => Math.Abs(row.Second) > Rounding * largest)];
        return PrimalFace.Of(problem, exposing, vertices);
    }

    private static SolverOptions Auxiliary(SolverOptions options) =>
        new()
        {
            Method = SolverMethod.SixPass,
            Tolerance = Tolerance,
            Threads = options.Threads,
            Choices = new PlanChoices { Reformulate = false },
        };

    private static bool MayBePositive(Problem problem, Term term) =>
        term.I == term.J
        && problem.Blocks[problem.BlockOf(term.I)] is { IsMatrix: true } or { Kind: ConeKind.Nonnegative };

    /// <summary>
    /// The rows that may be in the combination. One can't if no other row can cancel one of its terms. Few rows pass
    /// that test.
    /// </summary>
    private static List<int> Candidates(Problem problem)
    {
        List<int> rows = [.. Enumerable.Range(0, problem.RowCount)];
        for (int before = int.MaxValue; rows.Count < before;)
        {
            before = rows.Count;
            Dictionary<long, int> uses = rows.SelectMany(Cancelling).CountBy(key => key).ToDictionary();
            rows.RemoveAll(row => Cancelling(row).Any(key => uses[key] == 1));
        }

        return rows;

        // The right side must cancel too, and has the key -1.
        IEnumerable<long> Cancelling(int row) =>
            problem.Row(row).ToArray()
                .Where(term => term.Value != 0 && !MayBePositive(problem, term))
                .Select(term => term.Key)
                .Concat(problem.RightSides[row] != 0 ? [-1L] : []);
    }
}
