using TreeIpm.Numerics;
using static TreeIpm.Tests.Numerics.KernelTests;

namespace TreeIpm.Tests.Numerics;

public class StripTests
{
    private static readonly MatrixBuilder<double> Make = Matrix<double>.Build;

    public static TheoryData<int> Widths => KernelTests.Widths;

    [Theory, MemberData(nameof(Widths))]
    public void SolvesWithASparseBlockAgreeWithMathNet(int bits)
    {
        (Kernel kernel, Random random) = (Kernel.OfWidth(bits), new Random(bits));
        for (int own = 1; own <= 9; own++)
        {
            int[] rows = [.. Enumerable.Range(2, own), 13, 14, 17];
            Matrix<double> block = random.Dense(rows.Length, own) + 3 * Make.DenseIdentity(rows.Length, own);
            Matrix<double> factor = Make.DenseIdentity(18);
            foreach ((int i, int j, double value) in block.LowerTriangle().EnumerateIndexed())
            {
                factor[rows[i], rows[j]] = value;
            }

            Matrix<double> x = random.Dense(kernel.StripHeight, 18);
            Dense forward = Strip(x * factor.Transpose());
            Dense backward = Strip(x * factor);
            kernel.SolveForward(Padded(block), rows, 0, forward);
            kernel.SolveBackward(Padded(block), rows, 0, backward);
            Assert.InRange((Read(forward) - x).L1Norm() + (Read(backward) - x).L1Norm(), 0, 1e-12);
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void SparseProductsAndPairsAgreeWithMathNet(int bits)
    {
        (Kernel kernel, Random random) = (Kernel.OfWidth(bits), new Random(bits));
        int height = kernel.StripHeight;
        int[] start = [0, 3, 3, 5];
        int[] rows = [0, 2, 4, 1, 4];
        double[] values = [1, -2, 3, 5, 7];
        Matrix<double> x = random.Dense(height, 5);
        Matrix<double> sparse = Make.DenseOfColumnArrays([1, 0, -2, 0, 3], new double[5], [0, 5, 0, 0, 7]);
        Matrix<double> before = random.Dense(height, 3);
        Dense result = Padded(before);
        kernel.MultiplySparse(2, Padded(x), new SparseColumns(start, rows, values), result, Into.Add);
        Assert.InRange((before + 2 * x * sparse - Read(result)).L1Norm(), 0, 1e-12);

        int[] columns = [0, 1, 3, 1, 0];
        Matrix<double> pairs = random.Dense(4 * height, 5);
        kernel.GatherPairs(Padded(pairs), new SparseTriangles(start, rows, columns, values), 0, result);
        double Product(int lane, int i, int j) =>
            pairs[lane, i] * pairs[height + lane, j] + pairs[2 * height + lane, i] * pairs[3 * height + lane, j];
        Matrix<double> expected = Make.Dense(height, 3, (lane, s) =>
            Enumerable
                .Range(start[s], start[s + 1] - start[s])
                .Sum(k => values[k] * (Product(lane, rows[k], columns[k]) + Product(lane, columns[k], rows[k])))
        );
        Assert.InRange((expected - Read(result)).L1Norm(), 0, 1e-12);
    }

    [Theory, MemberData(nameof(Widths))]
    public void TransposesAndSymmetricProductsTouchNothingElse(int bits)
    {
        (Kernel kernel, Random random) = (Kernel.OfWidth(bits), new Random(bits));
        foreach ((int m, int n) in new[] { (1, 1), (3, 9), (8, 4), (13, 22), (30, 7) })
        {
            Matrix<double> a = random.Dense(m, n);
            Dense target = Padded(random.Dense(n, m));
            kernel.Transpose(Padded(a), target);
            kernel.Transpose(Padded(a), target, Into.Add);
            Assert.Equal(2 * a.Transpose(), Read(target));
            Assert.Equal(m * n, target.Data.Count(double.IsFinite));

            Matrix<double> symmetric = random.Symmetric(n);
            double[] product = new double[n];
            kernel.MultiplySymmetric(Padded(symmetric.LowerTriangle()), a.Row(0).ToArray(), product);
            Assert.InRange((symmetric * a.Row(0) - Vector<double>.Build.Dense(product)).L1Norm(), 0, 1e-12);
        }
    }

    private static Dense Strip(Matrix<double> x) =>
        new(x.ToColumnMajorArray(), 0, x.RowCount, x.ColumnCount, 1, x.RowCount);
}
