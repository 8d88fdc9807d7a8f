using TreeIpm.Numerics;

namespace TreeIpm.Tests.Numerics;

public class LeastEigenvalueTests
{
    private const int Order = 120;
    private const double Allowed = 1e-6;

    [Seeded(10)]
    public void TheBoundHoldsAndIsSharpOnBothSidesOfWhatIsAllowed(int seed)
    {
        foreach (bool hasVector in new[] { false, true })
        {
            foreach (double violation in new[] { -1, 0.5 * Allowed, 1.5 * Allowed, 0.1 })
            {
                (double bound, EigenvalueEvidence evidence) =
                    new LeastEigenvalue().Violation(WithViolation(new Random(seed), violation, hasVector), Allowed);
                Assert.InRange(bound, violation, violation < Allowed ? Allowed : 1.6 * violation);
                Assert.Equal(!hasVector && violation < Allowed, evidence == EigenvalueEvidence.Cholesky);
            }
        }
    }

    [Theory, InlineData(128), InlineData(256), InlineData(512)]
    public void TheFactorKernelsAgreeWithDenseProducts(int bits)
    {
        Kernel kernel = Kernel.OfWidth(bits) ?? Kernel.Best;
        var random = new Random(bits);
        (SymmetricPattern pattern, double[] values, Matrix<double> dense) = RandomMatrix(random, Order);
        foreach (int rank in new[] { 1, 3, 8, 37 })
        {
            Matrix<double> factor = random.Dense(rank, Order);
            Matrix<double> product = random.Dense(rank, Order);
            Matrix<double> expected = product + factor * dense;
            kernel.MultiplyColumns(View(factor), pattern.With(values), 0, Order, View(product), Into.Add);
            Assert.InRange((product - expected).FrobeniusNorm(), 0, 1e-12);

            double[] sampled = new double[pattern.Count];
            kernel.SampleProduct(View(factor), View(product), pattern.With(sampled), 0, Order);
            Help.Near(dense.Dot(factor.Transpose() * product), kernel.Dot(values, sampled), 1e-12);

            // With ω = 1 a vector ends opposite to the pull of the others.
            factor = factor.NormalizeColumns(2);
            Vector<double> pull = factor * dense.Column(0) - dense[0, 0] * factor.Column(0);
            kernel.Relax(View(factor), pattern.With(values), 0..1, width: 1, omega: 1, new double[1]);
            Assert.InRange((factor.Column(0) + pull.Normalize(2)).L2Norm(), 0, 1e-12);
        }

        static Dense View(Matrix<double> matrix) =>
            new(matrix.AsColumnMajorArray(), 0, matrix.RowCount, matrix.ColumnCount, 1, matrix.RowCount);
    }

    private static (SymmetricPattern, double[], Matrix<double>) RandomMatrix(Random random, int columns)
    {
        int[] ends = [0, 1, .. Enumerable.Range(0, 6 * Order).Select(_ => random.Next(Order))];
        var pattern = new SymmetricPattern(columns, ends);
        double[] values = new double[pattern.Count];
        Matrix<double> dense = CreateMatrix.Dense<double>(Order, Order);
        foreach (int[] pair in ends.Chunk(2))
        {
            double value = random.Signed();
            pattern.Add(pair[0], pair[1], value, values);
            dense[pair[1], pair[0]] = dense[pair[0], pair[1]] += value;
        }

        return (pattern, values, dense);
    }

    private static SparsePlusLowRank WithViolation(Random random, double violation, bool hasVector)
    {
        int columns = Order + (hasVector ? 1 : 0);
        (SymmetricPattern pattern, double[] values, Matrix<double> dense) = RandomMatrix(random, columns);
        Vector<double> a = random.Dense(Order, 1).Column(0);
        int[] start = new int[columns + 1];
        if (hasVector)
        {
            (values[^1], start[^1]) = (random.Signed(), Order);
            dense += values[^1] * a.OuterProduct(a);
        }

        double shift = -dense.Least() - violation;
        for (int i = 0; i < Order; i++) pattern.Add(i, i, shift, values);
        return new(pattern.With(values), new(start, [.. Enumerable.Range(0, Order)], a.ToArray()), Order);
    }
}
