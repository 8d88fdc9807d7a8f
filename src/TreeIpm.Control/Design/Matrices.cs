using MathNet.Numerics.LinearAlgebra.Factorization;

namespace TreeIpm.Control.Design;

/// <summary>The dense matrix functions that MathNet lacks.</summary>
internal static class Matrices
{
    /// <summary>An eigenvalue below this share of the largest is zero.</summary>
    private const double RankTolerance = 1e-13;

    // The exponential's series has so many terms, on a matrix that is scaled to this norm.
    private const int SeriesTerms = 16;
    private const double SeriesNorm = 0.5;

    /// <summary>A loop is stable if A^(2^k) is negligible for some k up to this.</summary>
    private const int MostDoublings = 42;
    private const double NegligibleNorm = 1e-9;

    public static Matrix<double> Identity(int order) => Matrix<double>.Build.DenseIdentity(order);

    public static Matrix<double> Symmetric(Matrix<double> matrix) => (matrix + matrix.Transpose()) / 2;

    public static double Dot(Matrix<double> a, Matrix<double> b) => a.PointwiseMultiply(b).RowSums().Sum();

    /// <summary>The product by our kernel, which is many times faster than MathNet's and polls the budget.</summary>
    public static Matrix<double> Times(this Matrix<double> a, Matrix<double> b)
    {
        var product = new Dense(a.RowCount, b.ColumnCount);
        Kernel.Best.Multiply(1, View(a), View(b), product);
        return Matrix<double>.Build.Dense(product.Rows, product.Columns, product.Data);

        static Dense View(Matrix<double> m) =>
            new(m.AsColumnMajorArray() ?? m.ToColumnMajorArray(), 0, m.RowCount, m.ColumnCount, 1, m.RowCount);
    }

    public static double LeastEigenvalue(Matrix<double> matrix) => Eigen(matrix).EigenValues.Min(value => value.Real);

    public static Evd<double> Eigen(Matrix<double> matrix) => Symmetric(matrix).Evd(Symmetricity.Symmetric);

    /// <summary>An F with FF' equal to a semidefinite matrix, and a column for each eigenvalue that counts.</summary>
    /// <param name="matrix">The matrix.</param>
    /// <param name="size">What its rounding is relative to, if not to itself.</param>
    public static Matrix<double> Root(Matrix<double> matrix, double size = 0)
    {
        Evd<double> eigen = Eigen(matrix);
        double[] values = [.. eigen.EigenValues.Select(value => value.Real)];
        double least = RankTolerance * Math.Max(size, values.Max());
        int[] kept = [.. Enumerable.Range(0, values.Length).Where(k => values[k] > Math.Max(0, least))];
        return Matrix<double>.Build.Dense(values.Length, kept.Length, (i, j) =>
            eigen.EigenVectors[i, kept[j]] * Math.Sqrt(values[kept[j]])
        );
    }

    /// <summary>exp(A), by scaling and squaring.</summary>
    public static Matrix<double> Exponential(Matrix<double> matrix)
    {
        int squarings = (int)Math.Max(0, Math.Ceiling(Math.Log2(matrix.L1Norm() / SeriesNorm)));
        Matrix<double> small = matrix / Math.ScaleB(1, squarings);

        // Works on exp(A) - I until the end, or rounding would lose the slow modes of a stiff plant.
        Matrix<double> change = 0 * small;
        for (int k = SeriesTerms; k > 0; k--) change = (small + small.Times(change)) / k;
        for (int k = 0; k < squarings; k++) change = 2 * change + change.Times(change);
        return Identity(matrix.RowCount) + change;
    }

    /// <summary>A, A², A⁴, … until they are negligible, which shows that A is stable. Null if none is.</summary>
    public static List<Matrix<double>>? Powers(Matrix<double> a)
    {
        List<Matrix<double>> powers = [];
        for (double norm = a.L1Norm(); !(norm < NegligibleNorm); norm = a.L1Norm())
        {
            if (powers.Count == MostDoublings || !double.IsFinite(norm)) return null;
            powers.Add(a);
            a = a.Times(a);
        }

        return powers;
    }

    /// <summary>The X with X = AXA' + W, by Smith's doubling on the powers of A.</summary>
    public static Matrix<double> Lyapunov(IEnumerable<Matrix<double>> powers, Matrix<double> w) =>
        Symmetric(powers.Aggregate(w, (sum, power) => sum + power.Times(sum).Times(power.Transpose())));
}
