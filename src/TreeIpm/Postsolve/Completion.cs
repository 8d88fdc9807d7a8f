using System.Numerics;
using System.Runtime.InteropServices;
using CliqueTrees;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// Positive semidefinite completions, from the roots of the clique forest down (Vandenberghe and Andersen, 2015,
/// chapter 10).
/// </summary>
internal static class Completion<T>
    where T : struct, INumberBase<T>
{
    // Relative to its diagonal entry: a pivot that counts as zero, and the first shift against that.
    private const double LeastPivot = 1e-13;
    private const double FirstShift = 1e-12;
    private const double ShiftGrowth = 10;

    // For a zero diagonal entry, the shift comes from the matrix's size; for a zero matrix, it is this.
    private const double LeastDiagonal = 1e-6;
    private const double LeastShift = 1e-200;

    // A solution within the loosest tolerance may be this far from semidefinite, relative to its size.
    private const double Indefinite = 1e-5;

    /// <summary>With N a clique's new indices and S its separator: X[N, rest] = X[N, S] X[S, S]⁺ X[S, rest].</summary>
    public static T[] MaximumDeterminant(PartialMatrix<T> partial, bool strict)
    {
        CliqueForest forest = partial.Forest;
        int n = partial.Order;
        if (n > CostModel.LargestOrder)
        {
            throw new InvalidOperationException(
                $"A dense matrix of order {n} is too large. Use the minimum-rank completion."
            );
        }

        T[] full = new T[n * n];
        double size = Size(partial);
        double slack = strict ? Slack(partial) : double.PositiveInfinity;
        foreach ((int i, int j, T value) in partial.Entries)
        {
            full[i + j * n] = value;
            full[j + i * n] = PartialMatrix<T>.Conjugate(value);
        }

        List<int> done = [];
        int[] inClique = new int[n];
        T[] sum = new T[n];
        for (int k = forest.Cliques.Length - 1; k >= 0; k--)
        {
            int[] separator = Array.FindAll(forest.Cliques[k], v => forest.Top[v] != k);
            int[] fresh = Array.FindAll(forest.Cliques[k], v => forest.Top[v] == k);
            foreach (int v in forest.Cliques[k]) inClique[v] = k + 1;
            T[][] factor = Factor(full, n, [.. separator, .. fresh], size, slack);
            for (int f = 0; f < fresh.Length && separator.Length > 0; f++)
            {
                // The row of X[N, S] X[S, S]⁺ is the factor's row times the inverse of its corner.
                T[] weights = factor[separator.Length + f];
                Span<T> column = full.AsSpan(fresh[f] * n, n);
                Array.Clear(sum);
                for (int s = separator.Length - 1; s >= 0; s--)
                {
                    weights[s] /= factor[s][s];
                    for (int t = 0; t < s; t++) weights[t] -= weights[s] * factor[s][t];
                    AddScaled(PartialMatrix<T>.Conjugate(weights[s]), full.AsSpan(separator[s] * n, n), sum);
                }

                foreach (int v in done)
                {
                    if (inClique[v] != k + 1) column[v] = sum[v];
                    full[fresh[f] + v * n] = PartialMatrix<T>.Conjugate(column[v]);
                }
            }

            done.AddRange(fresh);
        }

        return full;
    }

    /// <summary>
    /// Factors each clique, and turns its factor to agree with the rows that its separator has already (Sun, 2015).
    /// </summary>
    public static Matrix<T> MinimumRank(PartialMatrix<T> partial, double tolerance, int maxRank)
    {
        CliqueForest forest = partial.Forest;
        double slack = Slack(partial);
        Matrix<T>?[] factors = Array.ConvertAll(forest.Cliques, clique =>
            LeadingFactor(partial.Submatrix(clique), tolerance, maxRank, slack)
        );
        int rank = Math.Max(1, factors.Max(factor => factor?.ColumnCount ?? 0));
        Matrix<T> result = Matrix<T>.Build.Dense(partial.Order, rank);
        for (int k = factors.Length - 1; k >= 0; k--)
        {
            if (factors[k] is not { } factor) continue;
            int[] clique = forest.Cliques[k];
            int[] shared = [.. Enumerable.Range(0, clique.Length).Where(i => forest.Top[clique[i]] != k)];
            if (shared.Length > 0)
            {
                Matrix<T> own = Matrix<T>.Build.Dense(shared.Length, factor.ColumnCount, (i, j) =>
                    factor.At(shared[i], j)
                );
                Matrix<T> known = Matrix<T>.Build.Dense(shared.Length, rank, (i, j) => result.At(clique[shared[i]], j));
                Svd<T> svd = own.ConjugateTransposeThisAndMultiply(known).Svd();
                factor = factor * svd.U * svd.VT.SubMatrix(0, factor.ColumnCount, 0, rank);
            }

            for (int i = 0; i < clique.Length; i++)
            {
                for (int j = 0; j < factor.ColumnCount && forest.Top[clique[i]] == k; j++)
                {
                    result.At(clique[i], j, factor.At(i, j));
                }
            }
        }

        return result;
    }

    private static void AddScaled(T factor, ReadOnlySpan<T> x, Span<T> y)
    {
        if (factor is double real)
        {
            Kernel.Best.AddScaled(real, MemoryMarshal.Cast<T, double>(x), MemoryMarshal.Cast<T, double>(y));
            return;
        }

        for (int i = 0; i < x.Length; i++) y[i] += factor * x[i];
    }

    private static T InnerProduct(ReadOnlySpan<T> x, ReadOnlySpan<T> y)
    {
        if (typeof(T) == typeof(double))
        {
            return T.CreateChecked(Kernel.Best.Dot(MemoryMarshal.Cast<T, double>(x), MemoryMarshal.Cast<T, double>(y)));
        }

        T sum = T.Zero;
        for (int i = 0; i < x.Length; i++) sum += x[i] * PartialMatrix<T>.Conjugate(y[i]);
        return sum;
    }

    private static double Real(T value) => value is Complex number ? number.Real : (double)(object)value;

    private static double Size(PartialMatrix<T> partial) =>
        Enumerable.Range(0, partial.Order).Max(i => Real(partial[i, i]));

    /// <summary>
    /// How far from semidefinite a clique may be. A solution's is allowed what its errors have declared.
    /// </summary>
    private static double Slack(PartialMatrix<T> partial) =>
        Math.Max(Indefinite * Size(partial), 2 * partial.KnownViolation);

    private static InvalidOperationException NotSemidefinite() =>
        new("A clique is not positive semidefinite, so no completion is.");

    /// <summary>
    /// The rows of a clique's Cholesky factor, with the least shift of the diagonal that lets it exist.
    /// </summary>
    private static T[][] Factor(T[] full, int order, int[] clique, double size, double slack)
    {
        T[][] rows = new T[clique.Length][];
        double shift = 0;
        for (int i = 0; i < clique.Length; i++)
        {
            T[] row = new T[i + 1];
            rows[i] = row;
            for (int j = 0; j <= i; j++)
            {
                T[] other = rows[j];
                T sum = full[clique[i] + clique[j] * order] - InnerProduct(row.AsSpan(0, j), other);
                row[j] = j < i ? sum / other[j] : sum;
            }

            double diagonal = Math.Abs(Real(full[clique[i] * (order + 1)]));
            double pivot = Real(row[i]) + shift + Norms.Tiny;
            row[i] = T.CreateChecked(Math.Sqrt(Math.Max(pivot, 0)));
            if (pivot > LeastPivot * diagonal) continue;
            if (shift > slack || (size <= 0 && double.IsFinite(slack))) throw NotSemidefinite();

            // Start again with a larger shift.
            shift = Math.Max(ShiftGrowth * shift, FirstShift * Math.Max(diagonal, LeastDiagonal * size) + LeastShift);
            i = -1;
        }

        return rows;
    }

    private static Matrix<T>? LeadingFactor(Matrix<T> clique, double tolerance, int maxRank, double slack)
    {
        Evd<T> evd = clique.Evd(Symmetricity.Hermitian);
        int[] order = [.. Enumerable.Range(0, clique.RowCount).OrderByDescending(j => evd.EigenValues[j].Real)];
        if (evd.EigenValues[order[^1]].Real < -slack) throw NotSemidefinite();
        int rank = Math.Min(
            maxRank,
            order.Count(j => evd.EigenValues[j].Real > Math.Max(0, tolerance * evd.EigenValues[order[0]].Real))
        );
        return rank == 0
            ? null
            : Matrix<T>.Build.Dense(clique.RowCount, rank, (i, j) =>
                evd.EigenVectors.At(i, order[j]) * T.CreateChecked(Math.Sqrt(evd.EigenValues[order[j]].Real))
            );
    }
}
