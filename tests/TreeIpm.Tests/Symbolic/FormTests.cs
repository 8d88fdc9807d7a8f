using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;

namespace TreeIpm.Tests.Symbolic;

public class FormTests
{
    private const int Order = 24;
    private static readonly SolverOptions AsGiven = new() { Choices = new PlanChoices { Reformulate = false } };
    private static readonly SolverOptions Reformed = new() { Choices = new PlanChoices { Reformulate = true } };

    [Seeded(10)]
    public void AnLmiWithEveryConeIsSolvedAsItsDualAndReportedAsGiven(int seed)
    {
        Problem problem = new MixedProblem(seed, freedom: 6).Problem;
        Assert.True(Form.FindAlternative(problem) is { SwapsSides: true, Problem.RowCount: 6 });
        IterationReport last = default;
        double[] multipliers = null;
        bool Keep(IterationReport report, IReadOnlyList<double> y)
        {
            (last, multipliers) = (report, [.. y]);
            return false;
        }

        Solution solution = AssertSameAnswer(problem, Reformed with { StopWhen = Keep });
        Help.Near(solution.Objective.Value, last.Objective, 1e-10);
        Assert.Equal(solution.Multipliers, multipliers);
    }

    [Seeded(5)]
    public void CertificatesComeBackOnTheUsersSide(int seed)
    {
        (Planted, SolveStatus)[] cases =
        [
            (Planted.PrimalInfeasible, SolveStatus.PrimalInfeasible),
            (Planted.DualInfeasible, SolveStatus.DualInfeasible),
        ];
        foreach ((Planted planted, SolveStatus status) in cases)
        {
            Solution solution = Solver.Solve(new MixedProblem(seed, freedom: 6, planted).Problem, Reformed);
            Assert.Equal(status, solution.Status);
            Assert.InRange(solution.Plan.LargestFront, 1, 10);
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void FreeScalarsThatAnLmiCopiesBecomeItsEntries(bool asFullMatrix)
    {
        (Problem problem, VectorVariable x) = CopiedCut(seed: 1, asFullMatrix);
        Solution solution = AssertSameAnswer(problem, new SolverOptions());
        Assert.InRange(solution.Plan.LargestFront, 1, 3 * Order);

        // The entries that the cost leaves out come from the completion.
        double[] values = solution.Primal(x);
        Matrix<double> matrix = Matrix<double>.Build.Dense(
            Order,
            Order,
            (i, j) => values[Math.Max(i, j) * Order + Math.Min(i, j)]
        );
        Assert.InRange(matrix.Least(), -1e-8, 1);

        // A plan for one form's numbers serves others.
        Problem other = CopiedCut(seed: 2, asFullMatrix).Problem;
        Help.Near(Help.Optimal(other, AsGiven).Objective.Value, solution.Plan.Solve(other).Objective);
    }

    [Fact]
    public void AMatrixVariableWrittenAsSdpasVectorIsFound()
    {
        // A row for each entry of the matrix, and each equality on them as two opposite inequalities.
        var random = new Random(1);
        var builder = new ProblemBuilder();
        SymmetricVariable z = builder.AddSymmetric(Order);
        VectorVariable pairs = builder.AddNonnegative(2 * Order);
        builder.Maximize(LinearExpression.Sum(Enumerable.Range(0, Order).Select(i => pairs[2 * i] - pairs[2 * i + 1])));
        for (int i = 0; i < Order; i++)
        {
            builder.AddEquality(z[i, i] + pairs[2 * i] - pairs[2 * i + 1], 0);
            for (int j = 0; j < i; j++) builder.AddEquality(2 * z[i, j], random.Next(5) == 0 ? random.Signed() : 0);
        }

        Problem problem = builder.Build();
        Assert.Equal(Order, Form.FindAlternative(problem).Problem.RowCount);
        Assert.InRange(AssertSameAnswer(problem, new SolverOptions()).Plan.LargestFront, 1, 3 * Order);
    }

    [Seeded(6)]
    public void ADenseRowOfRankOneIsRemovedAndItsMultiplierRecovered(int seed)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        VectorVariable before = builder.AddNonnegative(1);
        SymmetricVariable x = builder.AddSymmetric(40);
        Vector<double> a = Vector<double>.Build.Dense(40, i => i % 7 == 3 ? 0 : 1 + random.Next(3));
        IEnumerable<LinearExpression> edges = Enumerable.Range(0, 150).Select(_ => x[random.Next(40), random.Next(40)]);
        builder.Minimize(before[0] - LinearExpression.Sum(edges));
        for (int i = 0; i < 40; i++)
        {
            builder.AddEquality(x[i, i], 1);
            if (i == 5) builder.AddEquality(x.Dot((seed % 2 == 0 ? 1 : -0.5) * a.OuterProduct(a)), 0);
        }

        Problem problem = builder.Build();
        Assert.True(Form.FindAlternative(problem).IsSurelyBetter);
        Solution solution = Help.Optimal(problem, new SolverOptions { Tolerance = 1e-7 });
        Assert.InRange(solution.Statistics.Iterations, 1, 16);
        Help.Near(Solver.Solve(problem, AsGiven).Objective.Value, solution.Objective, 1e-5);
        Assert.InRange(Matrix<double>.Build.DenseOfMatrix(solution.Dual(x)).Least(), -1e-6, 1);
    }

    /// <summary>The errors that make a solution optimal are measured on the given problem.</summary>
    private static Solution AssertSameAnswer(Problem problem, SolverOptions options)
    {
        Solution expected = Solver.Solve(problem, AsGiven);
        Solution solution = Help.Optimal(problem, options);
        Help.Near(expected.Objective.Value, solution.Objective);
        Assert.True(solution.Plan.LargestFront < expected.Plan.LargestFront);
        return solution;
    }

    private static (Problem Problem, VectorVariable X) CopiedCut(int seed, bool asFullMatrix)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddFree(Order * Order);
        SymmetricVariable lmi = builder.AddSymmetric(Order);
        LinearExpression cost = 1;
        for (int i = 0; i < Order; i++)
        {
            builder.AddEquality(x[i * Order + i], 1);
            for (int j = 0; j <= i; j++)
            {
                (LinearExpression lower, LinearExpression upper) = (x[i * Order + j], x[j * Order + i]);
                if (asFullMatrix && i != j) builder.AddEquality(lower, upper);
                builder.AddEquality(lmi[i, j], asFullMatrix ? 0.5 * (lower + upper) : lower);
                if (i == j + 1 || random.Next(12) == 0) cost += random.Signed() * lower;
            }
        }

        builder.Maximize(cost);
        return (builder.Build(), x);
    }
}
