using TreeIpm.Numerics;
using static TreeIpm.Tests.Numerics.KernelTests;

namespace TreeIpm.Tests.Numerics;

public class SymmetricEigenTests
{
    private static readonly MatrixBuilder<double> Make = Matrix<double>.Build;

    [Theory]
    [InlineData(2), InlineData(17), InlineData(65), InlineData(211)]
    public void VectorsAreOrthogonalAndDiagonaliseEvenWhereEigenvaluesCrowd(int n)
    {
        var random = new Random(n);
        Matrix<double> identity = Make.DenseIdentity(n);
        Matrix<double> thin = random.Dense(n, 2);
        Matrix<double> turn = random.Dense(n, n).QR().Q;
        Matrix<double> Spectrum(Func<int, double> value) => turn * Make.Diagonal(n, n, value) * turn.Transpose();
        Matrix<double> Tridiagonal(Func<int, double> diagonal, Func<int, double> beside) =>
            Make.Dense(n, n, (i, j) => i == j ? diagonal(i) : Math.Abs(i - j) == 1 ? beside(Math.Min(i, j)) : 0);
        Matrix<double>[] matrices =
        [
            random.Symmetric(n),
            1e-100 * random.Symmetric(n),
            0 * identity,
            identity + thin * thin.Transpose(),
            Spectrum(i => Math.Pow(10, -16.0 * i / n)),
            Spectrum(i => i % 3 + 1e-13 * i),
            Tridiagonal(_ => 2, _ => -1),
            Tridiagonal(i => Math.Abs(i - n / 2), _ => 1),
            Tridiagonal(i => Math.Abs(i % 21 - 10), i => i % 21 == 20 ? 1e-9 : 1),
        ];
        foreach (Matrix<double> a in matrices)
        {
            Dense vectors = Padded(identity);
            double[] values = new double[n];
            Assert.True(SymmetricEigen.Decompose(Padded(a), values, vectors));
            Matrix<double> v = Read(vectors);
            Assert.InRange((a * v - v * Make.Diagonal(values)).FrobeniusNorm(), 0, 1e-14 * n * a.InfinityNorm());
            Assert.InRange((v.Transpose() * v - identity).FrobeniusNorm(), 0, 1e-14 * n);
        }
    }

    [Fact]
    public void ALargeMatrixTurnsTheBasisAndOneThatIsNotFiniteFails()
    {
        const int Order = 460;
        var random = new Random(1);
        Matrix<double> a = random.Symmetric(Order);
        Matrix<double> b = random.Dense(5, Order);
        Dense basis = Padded(b);
        double[] values = new double[Order];
        Assert.True(SymmetricEigen.Transform(Padded(a), values, basis));
        Matrix<double> turned = Read(basis);
        Assert.InRange(
            (turned * Make.Diagonal(values) * turned.Transpose() - b * a * b.Transpose()).L1Norm(),
            0,
            1e-10
        );
        a[7, 3] = double.NaN;
        Assert.False(SymmetricEigen.Transform(Padded(a), values, basis));
    }
}
