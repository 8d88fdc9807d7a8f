using System.Numerics;
using TreeIpm.Tests.Symbolic;

namespace TreeIpm.Tests.Postsolve;

public class PostsolveTests
{
    [Seeded]
    public void APrimalInfeasibleProblemGetsACertificateThatChecks(int seed)
    {
        var sdp = new PlantedSdp(seed, Planted.PrimalInfeasible);
        sdp.AssertCertificate(Solver.Solve(sdp.Problem, PlanTests.EveryPlan[seed % PlanTests.EveryPlan.Length]));
    }

    [Seeded]
    public void ADualInfeasibleProblemGetsARayThatChecks(int seed)
    {
        var sdp = new PlantedSdp(seed, Planted.DualInfeasible);
        sdp.AssertCertificate(Solver.Solve(sdp.Problem, PlanTests.EveryPlan[seed % PlanTests.EveryPlan.Length]));
    }

    [Seeded(6)]
    public void TheSixErrorsAreThoseOfTheDenseMatrices(int seed)
    {
        var sdp = new PlantedSdp(seed);
        Problem problem = sdp.Problem;
        Solution solution = Solver.Solve(problem, new SolverOptions { MaxIterations = 2, Textbook = true });
        var variable = (SymmetricVariable)problem.Variables[0];
        (Matrix<double> x, Matrix<double> s) = (
            solution.Primal(variable).CompleteMaximumDeterminant(),
            solution.Dual(variable)
        );
        double cost = sdp.Cost.Dot(x),
            bound = solution.Multipliers.Zip(sdp.RightSides, (y, b) => y * b).Sum(),
            size = 1 + Math.Abs(cost) + Math.Abs(bound);
        double[] expected =
        [
            Math.Sqrt(sdp.Rows.Zip(sdp.RightSides, (row, b) => Math.Pow(row.Dot(x) - b, 2)).Sum())
                / (1 + sdp.RightSides.Max(Math.Abs)),
            Math.Max(0, -x.Least()),
            sdp.Rows.Select((row, k) => solution.Multipliers[k] * row)
                .Aggregate(s - sdp.Cost, (a, b) => a + b)
                .FrobeniusNorm() / (1 + sdp.Cost.Enumerate().Max(Math.Abs)),
            Math.Max(0, -s.Least()),
            (cost - bound) / size,
            x.Dot(s) / size,
        ];
        Assert.All(expected.Zip(solution.Errors), pair => Help.Near(pair.First, pair.Second, 1e-10));
    }

    [Seeded]
    public void CompletionsKeepTheEntriesAndHaveAZeroInverseOrTheLeastRank(int seed)
    {
        var sdp = new CoupledSdp(seed);
        var random = new Random(seed);
        bool Known(int i, int j) => sdp.Sets.Exists(set => set.Contains(i) && set.Contains(j));
        foreach (int rank in new[] { 1, 2, 2 * sdp.Order })
        {
            Matrix<Complex> root = Matrix<Complex>.Build.Dense(sdp.Order, rank, (_, _) =>
                    new Complex(random.Signed(), random.Signed())
                ),
                full = root.ConjugateTransposeAndMultiply(root);
            var partial = new PartialMatrix<Complex>(
                sdp.Order,
                full.EnumerateIndexed().Where(entry => entry.Item1 <= entry.Item2 && Known(entry.Item1, entry.Item2))
            );
            Matrix<Complex> factor = partial.CompleteMinimumRank(),
                widest = partial.CompleteMaximumDeterminant();
            Assert.Equal(Math.Min(rank, sdp.Sets.Max(set => set.Length)), factor.ColumnCount);
            Assert.True(widest.Evd(Symmetricity.Hermitian).EigenValues.Min(value => value.Real) > -1e-8);
            Assert.All(
                factor
                    .ConjugateTransposeAndMultiply(factor)
                    .EnumerateIndexed()
                    .Where(entry => Known(entry.Item1, entry.Item2)),
                entry =>
                    Assert.True(
                        (entry.Item3 - full[entry.Item1, entry.Item2]).Magnitude
                            + (widest[entry.Item1, entry.Item2] - full[entry.Item1, entry.Item2]).Magnitude
                            < 1e-7
                    )
            );
            if (rank > 2)
            {
                Assert.All(
                    widest.Inverse().EnumerateIndexed().Where(entry => !Known(entry.Item1, entry.Item2)),
                    entry => Assert.True(entry.Item3.Magnitude < 1e-10)
                );
            }
        }
    }

    [Fact]
    public void TheLowRankCompletionServesAnOrderOfOneHundredThousand()
    {
        const int order = 100_000;
        var partial = new PartialMatrix<double>(
            order,
            Enumerable
                .Range(0, order)
                .SelectMany(j => Enumerable.Range(j, Math.Min(3, order - j)).Select(i => (i, j, Math.Cos(i - j))))
        );
        Matrix<double> factor = partial.CompleteMinimumRank();
        Assert.Equal(2, factor.ColumnCount);
        Help.Near(Math.Cos(order - 1), factor.Row(0) * factor.Row(order - 1));
    }

    [Fact]
    public void WhatHasNoCompletionIsRefused()
    {
        var indefinite = new PartialMatrix<double>(3, [(0, 0, 1), (1, 1, 1), (2, 2, 1), (0, 1, 2), (1, 2, 0)]);
        var cycle = new PartialMatrix<double>(
            4,
            Enumerable.Range(0, 4).SelectMany(i => new[] { (i, i, 1.0), (i, (i + 1) % 4, 0.5) })
        );
        Assert.Contains(
            "semidefinite",
            Assert.Throws<InvalidOperationException>(indefinite.CompleteMaximumDeterminant).Message
        );
        Assert.Contains(
            "semidefinite",
            Assert.Throws<InvalidOperationException>(() => indefinite.CompleteMinimumRank()).Message
        );
        Assert.Contains("chordal", Assert.Throws<InvalidOperationException>(cycle.CompleteMaximumDeterminant).Message);
    }
}
