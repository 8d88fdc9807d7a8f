using System.Numerics;
using CliqueTrees;
using MathNet.Numerics.LinearAlgebra;
using TreeIpm.Methods.LowRank;
using TreeIpm.Postsolve;

namespace TreeIpm;

/// <summary>A symmetric or Hermitian matrix of which only some entries are known. Instances are immutable.</summary>
/// <typeparam name="T"><see cref="double"/> or <see cref="Complex"/>.</typeparam>
public sealed class PartialMatrix<T>
    where T : struct, INumberBase<T>
{
    // The lower triangle, by column · 2³² + row.
    private readonly long[] keys = [];
    private readonly T[] values = [];
    private readonly WholeMatrix? whole;
    private CliqueForest? forest;

    /// <summary>
    /// Takes the known entries, from either triangle. Each stands for its (conjugate) mirror image too.
    /// </summary>
    /// <exception cref="ArgumentException">
    /// An entry is outside the matrix, not finite or given twice, or one on the diagonal is missing.
    /// </exception>
    public PartialMatrix(int order, IEnumerable<(int Row, int Column, T Value)> entries)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(order);
        ArgumentNullException.ThrowIfNull(entries);
        if (typeof(T) != typeof(double) && typeof(T) != typeof(Complex))
        {
            throw new NotSupportedException("The entries must be of type double or Complex.");
        }

        (int Row, int Column, T Value)[] given = [.. entries];
        Order = order;
        keys = new long[given.Length];
        values = new T[given.Length];
        int diagonal = 0;
        for (int k = 0; k < given.Length; k++)
        {
            (int i, int j, T value) = given[k];
            if ((uint)i >= order || (uint)j >= order || !T.IsFinite(value))
            {
                throw new ArgumentException($"Entry ({i}, {j}) is outside the matrix or not finite.", nameof(entries));
            }

            keys[k] = Key(i, j);
            values[k] = i < j ? Conjugate(value) : value;
            diagonal = diagonal + (i == j ? 1 : 0);
        }

        Array.Sort(keys, values);
        for (int k = 1; k < keys.Length; k++)
        {
            if (keys[k] == keys[k - 1])
            {
                throw new ArgumentException(
                    $"Entry ({SortKey.Minor(keys[k])}, {SortKey.Major(keys[k])}) is given twice.",
                    nameof(entries)
                );
            }
        }

        if (diagonal < order)
        {
            throw new ArgumentException("Every entry of the diagonal must be given.", nameof(entries));
        }
    }

    /// <summary>One that is known by its factor. Its entries are listed only when they are asked for.</summary>
    internal PartialMatrix(Block block, UserPoint point, LowRankPoint factor)
    {
        Order = block.Order;
        whole = new(block.Start, factor, new(() => Of(Order, FactorEntries.OnChordalPattern(block, point, factor))));
    }

    /// <summary>The number of rows.</summary>
    public int Order { get; }

    /// <summary>
    /// The known entries of the lower triangle, by columns. After the low-rank method all are known, and these are
    /// those of a chordal pattern.
    /// </summary>
    /// <exception cref="MemoryLimitException">That pattern is too large.</exception>
    public IEnumerable<(int Row, int Column, T Value)> Entries =>
        whole?.Listed.Value.Entries
        ?? keys.Select((key, k) => (SortKey.Minor(key), SortKey.Major(key), values[k]));

    /// <summary>The largest sets of indices on which all entries are known.</summary>
    /// <exception cref="InvalidOperationException">The pattern is not chordal.</exception>
    public IReadOnlyList<IReadOnlyList<int>> Cliques => Array.ConvertAll(Forest.Cliques, Array.AsReadOnly);

    /// <summary>For a solution's X, how far its cliques were measured to lie outside their cone.</summary>
    internal double KnownViolation { get; init; }

    internal CliqueForest Forest => whole?.Listed.Value.Forest ?? (forest ??= FindCliques());

    /// <summary>A known entry.</summary>
    /// <exception cref="ArgumentException">The entry is not known.</exception>
    public T this[int row, int column]
    {
        get
        {
            if (whole is not null && (uint)row < Order && (uint)column < Order)
            {
                return FromComplex(whole.Factor.Entry(whole.Start + row, whole.Start + column));
            }

            int at = Array.BinarySearch(keys, Key(row, column));
            if (at >= 0) return row < column ? Conjugate(values[at]) : values[at];
            throw new ArgumentException(
                $"Entry ({row}, {column}) is not known. Complete the matrix to get it.",
                nameof(column)
            );
        }
    }

    /// <summary>The dense submatrix on some indices.</summary>
    /// <exception cref="ArgumentException">One of its entries is not known.</exception>
    public Matrix<T> Submatrix(IReadOnlyList<int> indices)
    {
        ArgumentNullException.ThrowIfNull(indices);
        return Matrix<T>.Build.Dense(indices.Count, indices.Count, (i, j) => this[indices[i], indices[j]]);
    }

    /// <summary>
    /// The positive semidefinite completion of greatest determinant, whose inverse is zero off the pattern. It is
    /// dense.
    /// </summary>
    /// <exception cref="InvalidOperationException">
    /// The pattern is not chordal, or a clique is not positive semidefinite.
    /// </exception>
    public Matrix<T> CompleteMaximumDeterminant() =>
        Matrix<T>.Build.Dense(Order, Order, Completion<T>.MaximumDeterminant(this, strict: true));

    /// <summary>
    /// A factor F, with a row for each index, such that F Fᴴ is a positive semidefinite completion of least rank: the
    /// greatest rank of a clique. Time and memory are linear in the order.
    /// </summary>
    /// <param name="tolerance">Eigenvalues of a clique below this share of its greatest count as zero.</param>
    /// <param name="maxRank">
    /// The most columns. Where it cuts a clique's rank, the known entries are only approximated.
    /// </param>
    /// <exception cref="InvalidOperationException">
    /// The pattern is not chordal, or a clique is not positive semidefinite.
    /// </exception>
    public Matrix<T> CompleteMinimumRank(double tolerance = 1e-8, int maxRank = int.MaxValue)
    {
        if (tolerance is not (>= 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(
                nameof(tolerance),
                tolerance,
                "The tolerance must be from 0 to below 1."
            );
        }

        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(maxRank);
        if (whole is null) return Completion<T>.MinimumRank(this, tolerance, maxRank);
        OrthogonalFactor<T> factor = Orthogonal(whole);
        int count = factor.Eigenvalues.Count(value => value > tolerance * factor.Eigenvalues[0]);
        return factor.Leading(Math.Min(maxRank, count));
    }

    internal static PartialMatrix<T> Of(int order, IEnumerable<MatrixEntry> entries, double violation = 0) =>
        new(order, entries.Select(entry => (entry.Row, entry.Column, FromComplex(entry.Value))))
        {
            KnownViolation = violation,
        };

    internal static T FromComplex(Complex value) =>
        typeof(T) == typeof(Complex) ? (T)(object)value : (T)(object)value.Real;

    /// <summary>
    /// A factor that is within a share of X's entries, as <see cref="OrthogonalFactor{T}.Within"/> says.
    /// </summary>
    internal Matrix<T> Factor(double share) =>
        (whole is null ? OrthogonalFactor<T>.OfCompletion(this, share) : Orthogonal(whole)).Within(share);

    internal static T Conjugate(T value) => value is Complex number ? (T)(object)Complex.Conjugate(number) : value;

    private OrthogonalFactor<T> Orthogonal(WholeMatrix known) =>
        new(Order, known.Factor.Rank, (i, k) => known.Factor.Number(known.Start + i, k));

    private static long Key(int i, int j) => SortKey.Of(Math.Min(i, j), Math.Max(i, j));

    private CliqueForest FindCliques()
    {
        int[] ends = new int[2 * keys.Length];
        for (int k = 0; k < keys.Length; k++)
        {
            ends[2 * k] = SortKey.Minor(keys[k]);
            ends[2 * k + 1] = SortKey.Major(keys[k]);
        }

        var graph = new IndexGraph(Order, ends);
        return CliqueForest.Eliminate(
            graph,
            PerfectElimination.Order(graph)
                ?? throw new InvalidOperationException("The pattern is not chordal, so a completion need not exist.")
        );
    }

    /// <param name="Start">The matrix's first vertex.</param>
    /// <param name="Factor">The factor of all of X.</param>
    /// <param name="Listed">The matrix on a chordal pattern.</param>
    private sealed record WholeMatrix(int Start, LowRankPoint Factor, Lazy<PartialMatrix<T>> Listed);
}
