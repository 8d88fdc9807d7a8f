using System.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace TreeIpm.Postsolve;

/// <summary>
/// Rotates a tall factor F so that its columns are orthogonal and their norms fall, which leaves FFᴴ as it is. Those
/// columns are the eigenvectors of FFᴴ, times the roots of its eigenvalues.
/// </summary>
/// <typeparam name="T"><see cref="double"/> or <see cref="Complex"/>.</typeparam>
internal sealed class OrthogonalFactor<T>
    where T : struct, INumberBase<T>
{
    /// <summary>F is read so many rows at a time, so that it needs no copy.</summary>
    private const int Chunk = 1024;

    /// <summary>
    /// A clique of the least-rank completion takes this many times as long as a dense matrix of its order.
    /// </summary>
    private const double CliqueFactor = 30;

    /// <summary>What the dense way holds at once.</summary>
    private const int DenseMatrices = 8;

    /// <summary>A diagonal entry counts as this share of the largest at least.</summary>
    private const double SmallDiagonal = 1e-2;

    /// <summary>The part of what a row may lose that is left out before the rotation.</summary>
    private const double RestShare = 0.25;

    private static readonly int Width = typeof(T) == typeof(Complex) ? 2 : 1;

    private readonly int order;
    private readonly int rank;
    private readonly Func<int, int, Complex> number;
    private readonly Matrix<Complex> vectors;

    /// <param name="order">The rows of F.</param>
    /// <param name="rank">Its columns.</param>
    /// <param name="number">An entry, by row and column.</param>
    public OrthogonalFactor(int order, int rank, Func<int, int, Complex> number)
    {
        (this.order, this.rank, this.number) = (order, rank, number);
        var gram = new Dense(Width * rank, Width * rank);
        ForEachChunk((_, rows) => Kernel.Best.Multiply(1, rows, rows.Transposed, gram, Into.Add));
        (Eigenvalues, vectors) = Width == 1 ? RealAxes(gram) : ComplexAxes(gram);
    }

    /// <summary>Those of FFᴴ, falling.</summary>
    public double[] Eigenvalues { get; }

    /// <summary>The diagonal of what F lacks of the matrix, if anything.</summary>
    private double[]? Rest { get; init; }

    /// <summary>That of the completion of least rank, or of greatest determinant if that is quicker.</summary>
    /// <param name="partial">The matrix.</param>
    /// <param name="share">What <see cref="Within"/> will be given.</param>
    public static OrthogonalFactor<T> OfCompletion(PartialMatrix<T> partial, double share)
    {
        int n = partial.Order;
        if (partial.Entries.All(entry => entry.Value == T.Zero)) return new(n, rank: 1, (_, _) => 0);
        double byCliques = CliqueFactor * partial.Forest.Cliques.Sum(clique => Math.Pow(clique.Length, 3));
        if (Width == 2 || byCliques < Math.Pow(n, 3))
        {
            Matrix<T> exact = Completion<T>.MinimumRank(partial, tolerance: 0, int.MaxValue);
            return new(n, exact.ColumnCount, (i, k) => Complex.CreateChecked(exact.At(i, k)));
        }

        Budget.Require(DenseMatrices * sizeof(double) * Math.Pow(n, 2));
        T[] completed = Completion<T>.MaximumDeterminant(partial, strict: true);
        var whole = new Dense((double[])(object)completed, 0, n, n, 1, n);
        double[] allowed = AllowedLosses([.. Enumerable.Range(0, n).Select(i => whole[i, i])], RestShare * share);
        double[] rest = new double[n];
        List<double[]> columns = PivotedCholesky.Columns(whole, allowed, rest);
        if (columns.Count == 0) columns.Add(new double[n]);
        return new(n, columns.Count, (i, k) => columns[k][i]) { Rest = rest };
    }

    /// <summary>
    /// The fewest columns that leave each diagonal entry within a share of itself, or of a small part of the largest.
    /// The rows then get their lengths back, so the diagonal is exact, and any other entry moves by twice that at most.
    /// </summary>
    public Matrix<T> Within(double share)
    {
        T[] all = Leading(rank).AsColumnMajorArray();
        double[] lost = Rest?.ToArray() ?? new double[order];
        double[] diagonal = [.. lost];
        for (int k = 0; k < rank; k++) AddSquares(k, diagonal);
        double[] allowed = AllowedLosses(diagonal, share);
        int count = rank;
        for (; count > 1; count--)
        {
            AddSquares(count - 1, lost);
            if (Enumerable.Range(0, order).Any(i => lost[i] > allowed[i])) break;
        }

        if (count == rank && Rest is null) return Matrix<T>.Build.Dense(order, count, all);
        double[] kept = new double[order];
        for (int k = 0; k < count; k++) AddSquares(k, kept);
        T[] growth = [.. diagonal.Zip(kept, Growth)];
        return Matrix<T>.Build.Dense(order, count, (i, k) => growth[i] * all[i + k * order]);

        // A row that has lost most of its length was as good as zero.
        static T Growth(double before, double after) =>
            2 * after > before && before > 0 ? T.CreateChecked(Math.Sqrt(before / after)) : T.One;

        void AddSquares(int column, double[] sums)
        {
            for (int i = 0; i < order; i++)
            {
                var value = Complex.CreateChecked(all[i + column * order]);
                sums[i] += value.Real * value.Real + value.Imaginary * value.Imaginary;
            }
        }
    }

    /// <summary>The first columns: one at least.</summary>
    public Matrix<T> Leading(int count)
    {
        count = Math.Max(1, count);
        Budget.Require((double)sizeof(double) * Width * order * count);

        // (A + iB)(P + iQ) = (AP - BQ) + i(AQ + BP).
        var rotation = new Dense(Width * count, Width * rank);
        for (int k = 0; k < count; k++)
        {
            for (int j = 0; j < rank; j++)
            {
                rotation[k, j] = vectors[j, k].Real;
                if (Width == 1) continue;
                rotation[count + k, rank + j] = vectors[j, k].Real;
                (rotation[count + k, j], rotation[k, rank + j]) = (vectors[j, k].Imaginary, -vectors[j, k].Imaginary);
            }
        }

        T[] result = new T[checked(order * count)];
        var rotated = new Dense(Width * count, Chunk);
        ForEachChunk((first, rows) =>
        {
            Kernel.Best.Multiply(1, rotation, rows, rotated.Part(0, 0, rotated.Rows, rows.Columns));
            for (int k = 0; k < count; k++)
            {
                for (int i = 0; i < rows.Columns; i++)
                {
                    var value = new Complex(rotated[k, i], Width == 1 ? 0 : rotated[count + k, i]);
                    result[first + i + k * order] = PartialMatrix<T>.FromComplex(value);
                }
            }
        });
        return Matrix<T>.Build.Dense(order, count, result);
    }

    private static double[] AllowedLosses(double[] diagonal, double share)
    {
        double floor = SmallDiagonal * diagonal.Max() + Norms.Tiny;
        return Array.ConvertAll(diagonal, entry => share * (Math.Max(0, entry) + floor));
    }

    private (double[], Matrix<Complex>) RealAxes(Dense gram)
    {
        double[] values = new double[rank];
        var rotation = new Dense(rank, rank);
        PrincipalAxes.TryFindFromGram(gram, values, rotation);
        return (values, Matrix<Complex>.Build.Dense(rank, rank, (j, k) => rotation[k, j]));
    }

    /// <summary>FᴴF = (A'A + B'B) + i(A'B - B'A), and its eigenvalues come rising.</summary>
    private (double[], Matrix<Complex>) ComplexAxes(Dense gram)
    {
        Evd<Complex> evd = Matrix<Complex>
            .Build.Dense(rank, rank, (i, j) =>
                new Complex(gram[i, j] + gram[rank + i, rank + j], gram[i, rank + j] - gram[j, rank + i])
            )
            .Evd(Symmetricity.Hermitian);
        double[] values = [.. evd.EigenValues.Select(value => Math.Max(0, value.Real)).Reverse()];
        return (values, Matrix<Complex>.Build.Dense(rank, rank, (j, k) => evd.EigenVectors[j, rank - 1 - k]));
    }

    /// <summary>
    /// Gives the first row of each chunk, and its rows as columns: the real parts, then the imaginary.
    /// </summary>
    private void ForEachChunk(Action<int, Dense> take)
    {
        var rows = new Dense(Width * rank, Chunk);
        for (int first = 0; first < order; first += Chunk)
        {
            int count = Math.Min(Chunk, order - first);
            for (int i = 0; i < count; i++)
            {
                for (int k = 0; k < rank; k++)
                {
                    Complex value = number(first + i, k);
                    rows[k, i] = value.Real;
                    if (Width == 2) rows[rank + k, i] = value.Imaginary;
                }
            }

            take(first, rows.Part(0, 0, rows.Rows, count));
        }
    }
}
