using TreeIpm.Robustness;
using TreeIpm.Tool;

namespace TreeIpm.Tests.Methods;

public class WarmStartTests
{
    private const double Change = 1e-3;

    private static readonly SolverOptions SixPass = new() { Method = SolverMethod.SixPass };

    private static readonly Dictionary<string, (Func<int, Problem> Make, SolverOptions Options)> Kinds = new()
    {
        ["every symmetric cone"] = (Mixed, SixPass with { Choices = new() { Reformulate = false } }),
        ["dualised"] = (Mixed, SixPass with { Choices = new() { Reformulate = true } }),
        ["other cones, and Q"] = (seed => new PlantedConic(seed).Problem.Dual, SixPass),
        ["cliques"] = (seed => Families.Banded(60, seed), SixPass with { Choices = new() { Condense = false } }),
        ["condensed"] = (seed => Families.Torus(80, seed), SixPass with { Choices = new() { Condense = true } }),
        ["batches"] = (seed => Families.Torus(400, seed), SixPass with { Choices = new() { Grain = 1e5 } }),
        ["Hermitian sets"] = (HermitianPath, SixPass),
        ["long cone"] = (seed => Help.LeastNorm(seed, isRotated: false), SixPass),
        ["long rotated cone"] = (seed => Help.LeastNorm(seed, isRotated: true), SixPass),
        ["completion"] = (seed => Help.MaxCut(40 + seed, 4), new() { Method = SolverMethod.Completion }),
        ["extended"] = (HermitianPath, new() { Precision = Precision.Extended }),
        ["face of a row"] = (seed => Balanced(seed, isDense: false), new()),
        ["face of a dense row"] = (seed => Balanced(seed, isDense: true), new()),
    };

    public static TheoryData<string> Every => [.. Kinds.Keys];

    [Theory, MemberData(nameof(Every))]
    public void AfterASmallChangeAStartSavesIterations(string kind)
    {
        (Func<int, Problem> make, SolverOptions options) = Kinds[kind];
        (int warmTotal, int coldTotal) = (0, 0);
        for (int seed = 1; seed <= 3; seed++)
        {
            Problem problem = make(seed);
            var start = WarmStart.From(Help.Optimal(problem, options));
            Solution cold = Help.Optimal(problem.Changed(Change), options);
            Solution warm = Help.Optimal(problem.Changed(Change), options with { Start = start });
            Help.Near(cold.Objective.Value, warm.Objective, 1e-7);
            warmTotal += warm.Statistics.Iterations;
            coldTotal += cold.Statistics.Iterations;
        }

        Assert.InRange(warmTotal, 1, 0.7 * coldTotal);
    }

    [Seeded(12)]
    public void AnotherProblemsAnswerCostsLittleAndNeverTheStatus(int seed)
    {
        Problem problem = new MixedProblem(seed, freedom: 6, (Planted)(seed % 3)).Problem;
        var start = WarmStart.From(Help.Optimal(Mixed(seed + 2)));
        Solution cold = Solver.Solve(problem);
        Solution warm = Solver.Solve(problem, new SolverOptions { Start = start });
        Assert.Equal(cold.Status, warm.Status);
        Help.Near(cold.Objective ?? 0, warm.Objective ?? 0, 1e-7);
        Assert.InRange(warm.Statistics.Iterations, 0, 1.2 * cold.Statistics.Iterations);
    }

    [Fact]
    public void TheTextbookModeRefusesAStart()
    {
        var options = new SolverOptions { Textbook = true, Start = WarmStart.From(Help.Optimal(Mixed(1))) };
        var refusal = Assert.Throws<UnsuitableMethodException>(() => Solver.Solve(Mixed(1), options));
        Assert.Contains("its own start", refusal.Message);
    }

    [Fact]
    public void ASweepTakesFewerIterationsForTheSameMargin()
    {
        var options = new RobustnessOptions { Margin = true };
        RobustnessResult warm = RobustStability.Analyze(Network.Chain(4), options);
        RobustnessResult cold = RobustStability.Analyze(Network.Chain(4), options with { StartsWarm = false });
        Assert.Equal(cold.Status, warm.Status);
        Help.Near(cold.Margin.Value, warm.Margin, 1e-3);
        Assert.InRange(warm.AllIterations, 1, 0.9 * cold.AllIterations);
    }

    private static Problem Mixed(int seed) => new MixedProblem(seed, freedom: 6).Problem;

    /// <summary>Sets of four indices, each with two of the one before.</summary>
    private static Problem HermitianPath(int seed)
    {
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        int[][] sets = [.. Enumerable.Range(0, 5).Select(k => Enumerable.Range(2 * k, 4).ToArray())];
        HermitianVariable x = builder.AddHermitian(12, sets);
        for (int i = 0; i < x.Size; i++) builder.AddEquality(x.Real(i, i), 1);
        IEnumerable<LinearExpression> terms =
            from set in sets
            from i in set
            from j in set
            where i > j
            select random.Signed() * x.Real(i, j) + random.Signed() * x.Imaginary(i, j);
        builder.Minimize(LinearExpression.Sum(terms));
        return builder.Build();
    }

    /// <summary>A cut with e'Xe = 0, where e is all ones or has two of them. So X has no interior.</summary>
    private static Problem Balanced(int seed, bool isDense)
    {
        const int Order = 30;
        var random = new Random(seed);
        var builder = new ProblemBuilder();
        SymmetricVariable x = builder.AddSymmetric(Order);
        int ones = isDense ? Order : 2;
        builder.AddEquality(x.Dot(CreateMatrix.Dense(ones, ones, 1.0), [.. Enumerable.Range(0, ones)]), 0);
        for (int i = 2; i < Order; i++) builder.AddEquality(x[i, i], 1);
        builder.AddEquality(x[0, 0] + x[1, 1], 2);
        builder.Minimize(x.Dot(random.Symmetric(Order), [.. Enumerable.Range(0, Order)]));
        return builder.Build();
    }
}
