using System.Numerics;
using TreeIpm.Numerics;
using TreeIpm.Numerics.Proofs;

namespace TreeIpm.Tests.Numerics;

public class SparseTests
{
    [Seeded(30)]
    public void AnIndefiniteFactorSolvesAndHasTheDenseMatrixsInertia(int seed)
    {
        // Most diagonal entries are zero and the groups are arbitrary, so pivots must pair up and be delayed.
        var random = new Random(seed);
        int n = 2 * random.Next(1, 20);
        var entries = new Triplets();
        Matrix<double> dense = Matrix<double>.Build.Dense(n, n);
        for (int k = 0; k < 2 * n; k++)
        {
            (int i, int j) = k < n / 2 ? (2 * k, 2 * k + 1) : (random.Next(n), random.Next(n));
            double value = k < n / 2 ? 3 : random.Signed();
            entries.Add(i, j, value);
            dense[j, i] = dense[i, j] += value;
        }

        var matrix = new SymmetricMatrix(n, entries);
        var factor = new IndefiniteFactor(matrix, [.. Enumerable.Range(0, n).Select(_ => random.Next(n))]);
        Assert.True(factor.TryFactor());
        Assert.Equal(dense.Evd(Symmetricity.Symmetric).EigenValues.Count(e => e.Real < 0), factor.NegativeEigenvalues);
        var x = MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(n, _ => random.Signed());
        double[] solved = (dense * x).ToArray();
        factor.Solve(solved);
        Assert.All(x.Zip(solved), pair => Help.Near(pair.First, pair.Second, 1e-6));
    }

    [Fact]
    public void ASingularMatrixIsReported()
    {
        var entries = new Triplets();
        entries.Add(0, 1, 1);
        entries.Add(0, 2, 1);
        var matrix = new SymmetricMatrix(3, entries);
        Assert.False(new IndefiniteFactor(matrix, [0, 1, 2]).TryFactor());
    }

    [Seeded(20)]
    public void TheTestForDefinitenessTurnsAtTheLeastEigenvalue(int seed)
    {
        var random = new Random(seed);
        int n = random.Next(2, 25);
        List<(int, int, Complex)> entries = [];
        Matrix<Complex> dense = Matrix<Complex>.Build.Dense(n, n);
        for (int k = 0; k < 2 * n; k++)
        {
            int i = random.Next(n);
            int j = (i + random.Next(1, n)) % n;
            var value = new Complex(random.Signed(), random.Signed());
            entries.Add((i, j, value));
            dense[j, i] = Complex.Conjugate(dense[i, j] += value);
        }

        double least = dense.Evd(Symmetricity.Hermitian).EigenValues.Min(value => value.Real);
        entries.AddRange(Enumerable.Range(0, n).Select(k => (k, k, Complex.Zero)));
        var test = new DefinitenessTest(n, [.. entries.SelectMany(entry => new[] { entry.Item1, entry.Item2 })]);
        Assert.True(Passes(1e-9 - least));
        Assert.False(Passes(-1e-9 - least));

        bool Passes(double diagonal) => test.Passes([.. entries.Select(e => e.Item1 == e.Item2 ? diagonal : e.Item3)]);
    }

    [Seeded(40)]
    public void NoSingularLaplacianPassesAsDefinite(int seed)
    {
        // Its integer entries are exact, and plain Cholesky takes about half of these for definite.
        var random = new Random(seed);
        int n = random.Next(3, 60);
        List<int> pairs = [];
        List<Complex> values = [];
        for (int k = 0; k < 3 * n; k++)
        {
            (int i, int j, int weight) = (k % n, (k + random.Next(1, n)) % n, random.Next(1, 1000));
            pairs.AddRange(i, i, j, j, i, j);
            values.AddRange(weight, weight, -weight);
        }

        Assert.False(new DefinitenessTest(n, [.. pairs]).Passes([.. values]));
    }

    [Seeded(30)]
    public void AComplexSystemWithAZeroDiagonalIsSolvedBothWays(int seed)
    {
        var random = new Random(seed);
        int n = random.Next(2, 30);
        Matrix<Complex> dense = Matrix<Complex>.Build.Dense(n, n);
        List<(int, int, Complex)> entries = [];
        for (int k = 0; k < 2 * n; k++)
        {
            (int i, int j) = (k % n, (k + (k < n ? 1 : random.Next(1, n))) % n);
            entries.Add((i, j, Complex.FromPolarCoordinates(k < n ? 2 : 1, Math.Tau * random.NextDouble())));
            dense[i, j] += entries[^1].Item3;
        }

        var b = MathNet.Numerics.LinearAlgebra.Vector<Complex>.Build.Dense(n, _ => new(random.Signed(), 1));
        (Complex[] x, Complex[] y) = ComplexSystem.TryFactor(n, entries).Solve([.. b], [.. b]);
        Assert.All(dense.Solve(b).Zip(x), pair => Assert.True((pair.First - pair.Second).Magnitude < 1e-12));
        Assert.All(dense.ConjugateTranspose().Solve(b).Zip(y), pair =>
            Assert.True((pair.First - pair.Second).Magnitude < 1e-12)
        );
        Assert.Null(ComplexSystem.TryFactor(n + 1, entries));
    }

    [Fact]
    public void AnUpdateWhoseParentIsFurtherUpIsTakenOnTheWay()
    {
        // The second clique hangs under the third, but shares only index 3, which the fourth eliminates.
        var pattern = new ChordalPattern(new IndexLists([0, 2, 4, 6, 7], [0, 2, 1, 3, 2, 3, 3]), [0, 1, 2, 3, 4]);
        var factor = new ChordalFactor(pattern, new Storage());
        Assert.True(factor.TryFactor([4, 1, 5, 2, 6, 3, 7]));
        double[] x = [5, 7, 10, 12];
        factor.SolveForward(x);
        factor.SolveBackward(x);
        Assert.All(x, value => Help.Near(1, value, 1e-14));
    }
}
