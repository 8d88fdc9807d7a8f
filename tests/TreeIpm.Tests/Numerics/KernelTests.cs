using TreeIpm.Numerics;

namespace TreeIpm.Tests.Numerics;

public class KernelTests
{
    private static readonly int[] Sizes = [1, 2, 3, 5, 7, 8, 9, 13, 16, 17, 23, 24, 25, 31, 50, 97];

    public static TheoryData<int> Widths =>
        [.. new[] { 128, 256, 512 }.Where(bits => Kernel.OfWidth(bits) is not null)];

    [Theory, MemberData(nameof(Widths))]
    public void ProductsAgreeWithMathNetAndTouchNothingElse(int bits)
    {
        var random = new Random(bits);
        for (int run = 0; run < 300; run++)
        {
            int Size() => run % 50 == 0 ? random.Next(190, 300) : Sizes[random.Next(Sizes.Length)];
            (int m, int k, bool lower, bool add, bool scaled) = (
                Size(),
                Size(),
                run % 3 == 0,
                run % 2 == 0,
                run % 5 == 0
            );
            int n = lower ? m : Size();
            (Matrix<double> a, Matrix<double> b, Matrix<double> c, Matrix<double> d) = (
                random.Dense(m, k),
                random.Dense(k, n),
                random.Dense(m, n),
                random.Dense(k, 1)
            );
            (Dense left, Dense right, Dense target) = (
                Padded(a, random.Next(2) == 0),
                Padded(b, random.Next(2) == 0),
                Padded(c)
            );
            Kernel
                .OfWidth(bits)
                .Multiply(
                    -1.5,
                    left,
                    right,
                    target,
                    (add ? Into.Add : 0) | (lower ? Into.Lower : 0),
                    scaled ? Padded(d) : default
                );
            Matrix<double> error =
                Read(target)
                + 1.5 * (scaled ? a * Matrix<double>.Build.DiagonalOfDiagonalVector(d.Column(0)) : a) * b
                - (add ? 1 : 0) * c;
            Assert.True((lower ? error.LowerTriangle() : error).InfinityNorm() < 1e-11);
            Assert.Equal(m * n, target.Data.Count(double.IsFinite));
            Assert.Equal((a, b), (Read(left), Read(right)));
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void AProductTooLargeForTheCacheHasTheBitsOfItsStrips(int bits)
    {
        (Kernel kernel, Random random) = (Kernel.OfWidth(bits), new Random(bits));
        (Dense a, Dense b) = (Padded(random.Dense(413, 40)), Padded(random.Dense(40, 603)));
        (Dense whole, Dense strips) = (Padded(random.Dense(413, 603)), Padded(random.Dense(413, 603)));
        kernel.Multiply(1, a, b, whole);
        for (int j = 0; j < 603; j += 67)
        {
            kernel.Multiply(1, a, b.Part(0, j, 40, 67), strips.Part(0, j, 413, 67));
        }

        Assert.Equal(strips.Data, whole.Data);
    }

    [Theory, MemberData(nameof(Widths))]
    public void PartialCholeskyAndItsSolvesAgreeWithMathNet(int bits)
    {
        (Kernel kernel, Random random) = (Kernel.OfWidth(bits), new Random(bits));
        foreach (int n in Sizes.Append(210))
        {
            Matrix<double> a = random.Symmetric(n) + 2 * n * Matrix<double>.Build.DenseIdentity(n),
                factor = a.Cholesky().Factor;
            foreach (int count in new[] { n, (n + 1) / 2 })
            {
                Dense matrix = Padded(a);
                Assert.True(kernel.Cholesky(matrix, count));
                Matrix<double> expected = factor.Clone(),
                    unit = factor.Clone();
                if (count < n)
                {
                    Matrix<double> rest = factor.SubMatrix(count, n - count, count, n - count);
                    expected.SetSubMatrix(count, count, rest * rest.Transpose());
                    unit.SetSubMatrix(count, count, Matrix<double>.Build.DenseIdentity(n - count));
                }

                Assert.True((Read(matrix) - expected).LowerTriangle().InfinityNorm() < 1e-10);
                Vector<double> x = random.Dense(n, 1).Column(0),
                    forward = unit * x,
                    backward = unit.Transpose() * x;
                kernel.SolveForward(matrix, count, forward.AsArray());
                kernel.SolveBackward(matrix, count, backward.AsArray());
                Assert.True((forward - x).InfinityNorm() + (backward - x).InfinityNorm() < 1e-12);
            }

            a[n - 1, n - 1] = -1;
            Assert.False(kernel.Cholesky(Padded(a), n));
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void TheSignedCholeskyFactorGivesBackAQuasiDefiniteMatrix(int bits)
    {
        var random = new Random(bits);
        foreach (int n in Sizes.Concat([210, 263]))
        {
            // With one sign throughout, a large matrix goes by panels.
            Vector<double> signs = Vector<double>.Build.Dense(n, _ => n == 263 || random.Next(2) == 0 ? -1 : 1);
            Matrix<double> d = Matrix<double>.Build.DiagonalOfDiagonalVector(signs);
            Matrix<double> a = random.Symmetric(n) + 2 * n * d;
            Dense matrix = Padded(a);
            Assert.True(Kernel.OfWidth(bits).Cholesky(matrix, n, new Unrepaired(Padded(signs.ToColumnMatrix()))));
            Matrix<double> factor = Read(matrix).LowerTriangle();
            Assert.True((factor * d * factor.Transpose() - a).InfinityNorm() < 1e-10);
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void ExtendAddScattersTheLowerTriangle(int bits)
    {
        var random = new Random(bits);
        foreach (int n in Sizes)
        {
            foreach (double density in new[] { 0.3, 0.9, 1 })
            {
                int[] places = [.. Enumerable.Range(0, n).Where(i => i == 0 || random.NextDouble() < density)];
                Matrix<double> update = random.Dense(places.Length, places.Length);
                Matrix<double> expected = random.Dense(n, n);
                Dense front = Padded(expected);
                Kernel.OfWidth(bits).ExtendAdd(Padded(update), places, front, places.Length);
                foreach ((int i, int j, double value) in update.LowerTriangle().EnumerateIndexed())
                {
                    expected[places[i], places[j]] += value;
                }

                Assert.Equal(expected.LowerTriangle(), Read(front).LowerTriangle());
                Assert.Equal(n * n, front.Data.Count(double.IsFinite));
            }
        }
    }

    [Theory, MemberData(nameof(Widths))]
    public void EigenvectorsAreOrthogonalAndDiagonalise(int bits)
    {
        var random = new Random(bits);
        foreach (int n in Sizes.Append(130))
        {
            // The second matrix has one eigenvalue many times over.
            Matrix<double> identity = Matrix<double>.Build.DenseIdentity(n),
                thin = random.Dense(n, 2);
            foreach (Matrix<double> a in new[] { random.Symmetric(n), identity + thin * thin.Transpose() })
            {
                (Dense basis, double[] values) = (Padded(identity), new double[n]);
                Assert.True(Kernel.OfWidth(bits).TryDiagonalize(Padded(a), values, basis));
                Matrix<double> v = Read(basis);
                Assert.True(
                    (v * Matrix<double>.Build.DiagonalOfDiagonalArray(values) * v.Transpose() - a).InfinityNorm()
                        + (v * v.Transpose() - identity).InfinityNorm()
                        < 1e-10
                );
            }
        }
    }

    [Fact]
    public void TheEndsOfASpectrumAgreeWithMathNet()
    {
        foreach (int n in Sizes.Append(200))
        {
            Matrix<double> a = new Random(n).Symmetric(n);
            (double least, double greatest) = Spectrum.Estimate(Padded(a), -0.01, 0.01);
            Help.Near(Math.Min(-0.01, a.Least()), least, 1e-2);
            Help.Near(Math.Max(0.01, -(-a).Least()), greatest, 1e-2);
            Help.Near(Math.Min(-0.01, a.Least()), Spectrum.Least(Padded(a), -0.01), 1e-2);
        }
    }

    /// <summary>A view inside a larger array of NaN, so that a stray read or write shows.</summary>
    internal static Dense Padded(Matrix<double> matrix, bool byRows = false)
    {
        if (byRows) return Padded(matrix.Transpose()).Transposed;
        var whole = new Dense(matrix.RowCount + 3, matrix.ColumnCount + 2);
        Array.Fill(whole.Data, double.NaN);
        Dense view = whole.Part(1, 1, matrix.RowCount, matrix.ColumnCount);
        foreach ((int i, int j, double value) in matrix.EnumerateIndexed()) view[i, j] = value;
        return view;
    }

    internal static Matrix<double> Read(Dense view) =>
        Matrix<double>.Build.Dense(view.Rows, view.Columns, (i, j) => view[i, j]);
}
