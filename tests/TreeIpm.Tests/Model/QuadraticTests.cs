using TreeIpm.Tests.Symbolic;

namespace TreeIpm.Tests.Model;

public class QuadraticTests
{
    [Seeded(10)]
    public void LeastSquaresHasAllItsDigits(int seed)
    {
        var random = new Random(seed);
        (Matrix<double> a, Vector<double> b) = (random.Dense(12, 5), random.Dense(12, 1).Column(0));
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddFree(5);
        IEnumerable<LinearExpression> residuals = a.EnumerateRows()
            .Select((row, i) => LinearExpression.Sum(row.Select((value, j) => value * x[j])) - b[i]);
        builder.Maximize(3 - QuadraticExpression.Sum(residuals.Select(r => r * r)));
        Solution solution = Help.Optimal(builder.Build(), PlanTests.EveryPlan[seed % PlanTests.EveryPlan.Length]);
        Vector<double> best = a.QR().Solve(b);
        Assert.InRange((CreateVector.Dense(solution.Primal(x)) - best).L2Norm(), 0, 1e-7);
        Help.Near(3 - Math.Pow((a * best - b).L2Norm(), 2), solution.Objective, 1e-9);
    }

    [Seeded(5)]
    public void TheNearestSemidefiniteMatrixIsThePositivePart(int seed)
    {
        Matrix<double> target = new Random(seed).Symmetric(9);
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(9);
        IEnumerable<LinearExpression> errors = target.EnumerateIndexed().Select(at => x[at.Item1, at.Item2] - at.Item3);
        builder.Minimize(QuadraticExpression.Sum(errors.Select(error => error * error)));
        double optimum = target.Evd().EigenValues.Sum(value => Math.Pow(Math.Min(0, value.Real), 2));
        Help.Near(optimum, Help.Optimal(builder.Build()).Objective);
    }

    [Fact]
    public void ABandedObjectiveKeepsItsFrontsSmall()
    {
        const int Length = 3000;
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddFree(Length + 1);
        builder.AddEquality(x[0], 0);
        builder.AddAtLeast(x[Length], Length);
        IEnumerable<LinearExpression> steps = Enumerable.Range(0, Length).Select(k => x[k + 1] - x[k]);
        builder.Minimize(QuadraticExpression.Sum(steps.Select(step => step * step)));
        Solution solution = Help.Optimal(builder.Build());
        Help.Near(Length, solution.Objective);
        Assert.InRange(solution.Plan.LargestFront, 1, 200);
    }

    [Fact]
    public void TheWrongCurvatureIsRefusedByNameAndTheObjectiveStays()
    {
        var builder = new ProblemBuilder();
        VectorVariable x = builder.AddFree(2);
        builder.Minimize((x[0] - 1) * (x[0] - 1) + 4);
        QuadraticExpression saddle = x[0] * x[0] + 2.001 * (x[0] * x[1]) + x[1] * x[1];
        Assert.Contains("not convex", Assert.Throws<ArgumentException>(() => builder.Minimize(saddle)).Message);
        Assert.Contains("not convex", Assert.Throws<ArgumentException>(() => builder.Minimize(x[0] * x[1])).Message);
        Assert.Contains("not concave", Assert.Throws<ArgumentException>(() => builder.Maximize(x[0] * x[0])).Message);
        Help.Near(4, Help.Optimal(builder.Build()).Objective);
        Assert.Throws<NotSupportedException>(() => ProblemFile.Write(builder.Build(), ProblemFormat.Cbf, Stream.Null));
    }
}
