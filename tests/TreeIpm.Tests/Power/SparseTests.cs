using System.Numerics;
using TreeIpm.Power.Sparse;

namespace TreeIpm.Tests.Power;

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
        matrix.Set(entries);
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
        matrix.Set(entries);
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
        var cholesky = new HermitianCholesky(n, entries);
        Assert.True(cholesky.IsDefinite([.. Enumerable.Repeat(1e-9 - least, n)]));
        Assert.False(cholesky.IsDefinite([.. Enumerable.Repeat(-1e-9 - least, n)]));
    }
}
