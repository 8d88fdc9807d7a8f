using TreeIpm.Symbolic;
using TreeIpm.Symbolic.Forms;
using Polynomial = System.Collections.Generic.Dictionary<long, double>;

namespace TreeIpm.Tests.Symbolic;

/// <summary>
/// The status is that of the user's own data, so an optimal answer shows that a step was undone rightly.
/// </summary>
public class MomentPresolveTests
{
    private const int Variables = 4;
    private const int Order = 3;
    private const long OddPowers = 0x1111;

    [Seeded(3)]
    public void AnEvenPolynomialKeepsOnlyItsEvenMoments(int seed)
    {
        var even = Moments.Random(seed, Variables, 2 * Order).Where(term => (term.Key & OddPowers) == 0).ToDictionary();
        Problem problem = Moments.LowerBound(Variables, Order, even, Moments.Ball(Variables));
        AssertReducedTo(even.Count, problem);

        // One odd term ties the signs of two variables together, which doubles the moments at most.
        even[Moments.Power(0) + Moments.Power(1)] = 0.5;
        int tied = Moments.Monomials(Variables, 2 * Order).Count(power => (power & OddPowers) is 0 or 0x11) - 1;
        AssertReducedTo(tied, Moments.LowerBound(Variables, Order, even, Moments.Ball(Variables)));
    }

    [Fact]
    public void AFreeScalarOfTheOddRowsGoesWithThem()
    {
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(3);
        VectorVariable t = builder.AddFree(2);
        builder.Minimize(x[0, 0] + x[1, 1] + x[2, 2] + t[1]);
        builder.AddEquality(x[0, 1], t[0]);
        builder.AddEquality(x[0, 2], 2 * t[0]);
        builder.AddEquality(x[1, 2], t[1]);
        builder.AddEquality(x[1, 1], 1);
        Problem problem = builder.Build();
        Assert.Equal(2, SignSymmetry.Find(problem, mostRows: 4).Result.RowCount);
        Help.Near(0.75, Help.Optimal(problem, new() { Choices = new() { Reformulate = true } }).Objective);
    }

    [Fact]
    public void ThePaleyGraphsEdgesAreOneRowUnlessOneIsMissing()
    {
        const int Prime = 61;
        HashSet<int> squares = [.. Enumerable.Range(1, Prime - 1).Select(k => k * k % Prime)];
        (int, int)[] edges =
        [
            .. from i in Enumerable.Range(0, Prime)
               from j in Enumerable.Range(0, i)
               where squares.Contains(i - j)
               select (i, j),
        ];
        Help.Near(Math.Sqrt(Prime), AssertReducedTo(2, Help.Theta(Prime, edges)).Objective);

        // Only the reflection in that edge is left.
        Problem spoiled = Help.Theta(Prime, edges[1..]);
        Assert.InRange(RowOrbits.Find(spoiled, spoiled.RowCount).Result.RowCount, edges.Length / 2, edges.Length / 1.8);
        Assert.Null(RowOrbits.Find(Help.Theta(Prime, edges: 900), mostRows: 899));
    }

    [Seeded(2)]
    public void TwoOppositeBlocksAreTheEquationsOfASphere(int seed)
    {
        // The least of a quadratic form on the sphere is its least eigenvalue.
        Matrix<double> form = new Random(seed).Symmetric(Variables);
        Polynomial f = [];
        foreach ((int i, int j, double value) in form.EnumerateIndexed())
        {
            long monomial = Moments.Power(i) + Moments.Power(j);
            f[monomial] = f.GetValueOrDefault(monomial) + value;
        }

        Polynomial ball = Moments.Ball(Variables);
        Problem problem = Moments.LowerBound(Variables, Order, f, ball, Moments.Negated(ball));
        Problem joined = SplitPairs.Find(problem).Result;
        int equations = Moments.Monomials(Variables, 2 * Order - 2).Length;
        Assert.Equal(problem.RowCount - equations, FreeElimination.Find(joined, firstVertex: 0).Result.RowCount);
        Solution solution = Help.Optimal(problem, new() { Choices = new() { Reformulate = true } });
        Help.Near(form.Least(), solution.Objective);
        Help.Near(form.Least(), Help.Optimal(problem, new() { Start = WarmStart.From(solution) }).Objective);
    }

    [Theory, InlineData(0, SolveStatus.Optimal), InlineData(1, SolveStatus.DualInfeasible)]
    public void PairsOfScalarsSayThatTwoMultipliersAreEqual(double contradiction, SolveStatus status)
    {
        const int Count = 40;
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(Count);
        (VectorVariable plus, VectorVariable minus) = (builder.AddNonnegative(Count), builder.AddNonnegative(Count));
        LinearExpression Flow(int k) => plus[k % Count] - minus[k % Count];
        for (int k = 0; k < Count; k++) builder.AddEquality(x[k, k] + Flow(k) - Flow(k + 1), 1);
        Matrix<double> cost = new Random(1).Symmetric(Count);
        builder.Minimize(x.Dot(cost) + contradiction * Flow(0));
        Solution solution = Solver.Solve(builder.Build());
        Assert.Equal(status, solution.Status);
        if (contradiction != 0) return;

        // Flows round the ring leave one row, on the trace.
        Assert.Equal(1, solution.Plan.LargestFront);
        Help.Near(Count * cost.Least(), solution.Objective);
    }

    [Theory, InlineData(0, SolveStatus.Optimal), InlineData(1e-3, SolveStatus.PrimalInfeasible)]
    public void DependentRowsGoUnlessTheyContradict(double contradiction, SolveStatus status)
    {
        const int Count = 30;
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(Count);
        builder.Minimize(x.Dot(new Random(1).Symmetric(Count)));
        for (int i = 0; i < Count; i++)
        {
            builder.AddEquality(x[i, i], 1 + i);
            for (int j = 0; j < i; j++)
            {
                builder.AddEquality(0.1 * x[i, i] - 0.3 * x[j, j], 0.1 * (1 + i) - 0.3 * (1 + j));
            }
        }

        builder.AddEquality(x[0, 0] + x[1, 1] + x[2, 2], 6 + contradiction);
        Problem problem = builder.Build();
        Assert.Equal(Count + Math.Sign(contradiction), Presolve.KeptRows(problem).Length);
        Assert.Equal(status, Solver.Solve(problem).Status);
    }

    private static Solution AssertReducedTo(int rows, Problem problem)
    {
        Assert.Equal(rows, Form.FindAlternative(problem).Problem.RowCount);
        Solution solution = Help.Optimal(problem);
        Assert.InRange(solution.Plan.LargestFront, 1, problem.RowCount - 1);
        Solution asGiven = Help.Optimal(problem, new() { Choices = new() { Reformulate = false } });
        Help.Near(asGiven.Objective.Value, solution.Objective);
        Solution warm = Help.Optimal(problem, new() { Start = WarmStart.From(solution) });
        Assert.InRange(warm.Statistics.Iterations, 0, solution.Statistics.Iterations - 1);
        return solution;
    }
}
