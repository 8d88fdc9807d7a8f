using TreeIpm.Numerics;
using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Symbolic;

public class RecentringTests
{
    private static readonly SolverOptions Doubles = new() { Precision = Precision.Double };

    [Seeded(8)]
    public void ASolveGoesOnFromAnIterateWithEverySymmetricCone(int seed) =>
        GoesOn(new MixedProblem(seed, freedom: 6).Problem);

    [Seeded(6)]
    public void ItGoesOnWithTheOtherConesAndAQuadraticObjective(int seed) =>
        GoesOn(new PlantedConic(seed).Problem.Dual);

    [Fact]
    public void ItGoesOnWithCliquesAndALongCone()
    {
        GoesOn(Families.Banded(20, 1));
        GoesOn(Help.LeastNorm(seed: 1, isRotated: false));
        GoesOn(Help.LeastNorm(seed: 1, isRotated: true));
    }

    [Seeded(6)]
    public void ABallFarFromTheOriginIsTheSameAsNearIt(int seed)
    {
        // The least ball around some points, where the level is c'c - r².
        var random = new Random(seed);
        Matrix<double> points = random.Dense(12, 3);
        Help.Near(SquaredRadius(points), SquaredRadius(points + 300 * (1 + seed % 3)), 1e-6);

        static double SquaredRadius(Matrix<double> points)
        {
            var model = new LmiModel();
            MatrixExpression centre = model.AddMatrix(3, 1);
            MatrixExpression level = model.AddScalar();
            MatrixExpression radius = model.AddScalar();
            foreach (Vector<double> point in points.EnumerateRows())
            {
                model.Require(point * point - 2 * point.ToRowMatrix() * centre + level <= 0);
            }

            MatrixExpression identity = MatrixExpression.Identity(3);
            model.Require(MatrixExpression.Blocks([[identity, centre], [centre.Transpose(), level + radius]]) >= 0);
            model.Minimize(radius);
            LmiSolution solution = model.Solve(Doubles);
            Assert.Equal(SolveStatus.Optimal, solution.Status);
            return solution.Objective.Value;
        }
    }

    [Seeded(6)]
    public void AVarianceLimitInMoneyGivesTheReturnOfOneInShares(int seed)
    {
        var random = new Random(seed);
        Matrix<double> factors = 0.1 * random.Dense(10, 10);
        double[] returns = [.. Enumerable.Range(0, 10).Select(_ => 0.1 * random.NextDouble())];
        double money = Math.Pow(10, 3 + seed % 2);
        Help.Near(Best(wealth: 1), Best(money) / money);

        // ‖Fx‖² ≤ t is stated as modelling tools do, by the cone (t + 1, t - 1, 2Fx).
        double Best(double wealth)
        {
            var builder = new ProblemBuilder();
            VectorVariable x = builder.AddNonnegative(10);
            VectorVariable cone = builder.AddSecondOrderCone(12);
            LinearExpression Weighted(IEnumerable<double> by) => LinearExpression.Sum(by.Select((w, k) => w * x[k]));
            builder.AddAtMost(Weighted(returns.Select(_ => 1.0)), wealth);
            builder.AddEquality(cone[0] - cone[1], 2);
            builder.AddAtMost(cone[0] - 1, Math.Pow(0.05 * wealth, 2));
            for (int k = 0; k < 10; k++) builder.AddEquality(cone[2 + k], 2 * Weighted(factors.Row(k)));
            builder.Maximize(Weighted(returns));
            return Help.Optimal(builder.Build(), Doubles).Objective.Value;
        }
    }

    [Seeded(9)]
    public void RowsThatContradictEachOtherByLittleGiveTheirCertificate(int seed)
    {
        // A transport problem whose demand exceeds its supply by a hair. Its flows are free, and bounded by rows.
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        VectorVariable flow = builder.AddFree(16);
        IEnumerable<int> four = Enumerable.Range(0, 4);
        foreach (int i in four)
        {
            double excess = i == 0 ? Math.Pow(10, -3 - seed % 3) : 0;
            builder.AddEquality(LinearExpression.Sum(four.Select(j => flow[4 * i + j])), 1);
            builder.AddEquality(LinearExpression.Sum(four.Select(j => flow[4 * j + i])), 1 + excess);
        }

        for (int k = 0; k < 16; k++) builder.AddAtLeast(flow[k] + 0.1 * random.NextDouble() * flow[(k + 5) % 16], 0);
        builder.Minimize(LinearExpression.Sum(Enumerable.Range(0, 16).Select(k => random.NextDouble() * flow[k])));
        SolverOptions asGiven = Doubles with { Choices = new() { Reformulate = false } };
        Assert.Equal(SolveStatus.PrimalInfeasible, Solver.Solve(builder.Build(), asGiven).Status);
    }

    /// <summary>Recentres at the fourth iterate, and solves the result from there.</summary>
    private static void GoesOn(Problem problem)
    {
        SolverOptions options = Doubles with { Method = SolverMethod.SixPass, Choices = new() { Reformulate = false } };
        Solution whole = Help.Optimal(problem, options);
        Solution early = Solver.Solve(problem, options with { MaxIterations = 4 });
        Form form = new Form(problem).Recentred(Recentring.At(problem, early.ToFormPoint(), double.PositiveInfinity));
        options = options with { Choices = new() { IsScaled = true } };
        using Budget.Scope scope = options.EnterBudget(default);
        SymbolicFactorization symbolic = Planner.Plan(form.Problem, options.ToPlanRequest(form.Problem));
        var plan = new Plan(problem, options, new PlannedForm(form, symbolic));
        Solution rest = plan.Run(problem, options, null, TimeSpan.Zero).ToSolution();
        Assert.Equal(SolveStatus.Optimal, rest.Status);
        Help.Near(whole.Objective.Value, rest.Objective, 1e-7);
        Assert.InRange(rest.Statistics.Iterations, 1, whole.Statistics.Iterations + 2);
    }
}
