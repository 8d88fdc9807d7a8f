using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

/// <summary>Which entries of a product are computed, and whether they replace or add to those of C.</summary>
[Flags]
internal enum Into
{
    Replace = 0,
    Add = 1,

    /// <summary>Only the lower triangle is needed. Entries above the diagonal may change too.</summary>
    Lower = 2,
}

/// <summary>Dense linear algebra at one vector width. Results do not depend on the number of threads.</summary>
internal abstract class Kernel
{
    /// <summary>The widest vectors that this processor runs at full speed.</summary>
    public static readonly int BestBits = Vector512.IsHardwareAccelerated && Avx512F.IsSupported ? 512
        : Avx2.IsSupported ? 256
        : 128;

    public static readonly Kernel Best = OfWidth(BestBits)!;

    public abstract int StripHeight { get; }

    /// <summary>The kernel for 512, 256 or 128 bits, or null if this processor lacks it.</summary>
    public static Kernel? OfWidth(int bits) =>
        bits switch
        {
            512 when Avx512F.IsSupported => new Kernel<Lanes512>(),
            256 when Avx2.IsSupported => new Kernel<Lanes256>(),
            128 => new Kernel<Lanes128>(),
            _ => null,
        };

    public abstract double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y);

    /// <summary>y = a x. They may be the same.</summary>
    public abstract void Scale(double a, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>Prefetches numbers that will soon be read.</summary>
    public abstract void Prefetch(ReadOnlySpan<double> x);

    /// <summary>z = a x∘y.</summary>
    public abstract void MultiplyEntries(double a, ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> z);

    /// <summary>
    /// y = A x, for a symmetric matrix given by its lower triangle. If only its first columns are given, a multiple of
    /// four, the rest of the triangle counts as zero.
    /// </summary>
    public abstract void MultiplySymmetric(in Dense matrix, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>y += a x.</summary>
    public abstract void AddScaled(double a, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>
    /// target[places[e]] += s (a[e, k] b[e, l] + a[e, l] b[e, k]) for each row e from <paramref name="from"/> on.
    /// The places from e to <c>runEnds[e]</c> must be consecutive.
    /// </summary>
    public abstract void AddProducts(
        double s,
        in Dense a,
        in Dense b,
        int k,
        int l,
        int from,
        ReadOnlySpan<int> runEnds,
        ReadOnlySpan<int> places,
        Span<double> target
    );

    /// <summary>Adds the sum of squares of each row of the matrix to y.</summary>
    public abstract void AddRowSquares(in Dense matrix, Span<double> y);

    /// <summary>Clears a range of columns, from as far above the diagonal as a product's tile may read.</summary>
    public abstract void ClearLower(in Dense matrix, int from, int to);

    /// <summary>
    /// Adds the first columns of the lower triangle of <paramref name="source"/> to the rows and columns
    /// <paramref name="places"/>, which ascend.
    /// </summary>
    public abstract void ExtendAdd(in Dense source, ReadOnlySpan<int> places, in Dense target, int columns);

    /// <summary>
    /// C = α A D B, or C += α A D B, where D is the diagonal in <paramref name="diagonal"/>'s one column, or the
    /// identity. With B = A' and <see cref="Into.Lower"/> this is the symmetric update.
    /// </summary>
    public abstract void Multiply(
        double alpha,
        in Dense a,
        in Dense b,
        in Dense c,
        Into into = Into.Replace,
        in Dense diagonal = default
    );

    /// <summary>
    /// Eliminates the first <paramref name="count"/> unknowns of a symmetric matrix, given by its lower triangle, as L
    /// D L' with D = ±1. Their columns become L's, and the rest becomes the Schur complement.
    /// </summary>
    /// <param name="matrix">The matrix. Entries above its diagonal may change.</param>
    /// <param name="count">The number of pivots.</param>
    /// <param name="rule">The pivots' signs and repairs. With none, all must be positive.</param>
    /// <param name="first">The rule's index for the first pivot.</param>
    /// <returns>False if there is no rule and the matrix is not positive definite.</returns>
    public abstract bool Cholesky(in Dense matrix, int count, PivotRule? rule = null, int first = 0);

    /// <summary>With L = [L1; L2] from <see cref="Cholesky"/>: x1 = L1⁻¹ x1, then x2 -= L2 x1.</summary>
    public abstract void SolveForward(in Dense factor, int count, Span<double> x);

    /// <summary>With L = [L1; L2] from <see cref="Cholesky"/>: x1 = L1⁻ᵀ (x1 - L2' x2).</summary>
    public abstract void SolveBackward(in Dense factor, int count, Span<double> x);

    /// <summary>Puts a matrix's transpose into another.</summary>
    public abstract void Transpose(in Dense source, in Dense target, Into into = Into.Replace);

    /// <summary>Copies a strip, which is a matrix of <see cref="StripHeight"/> rows.</summary>
    public abstract void CopyStrip(in Dense source, in Dense target);

    /// <summary>
    /// Adds a strip to a symmetric matrix's lower triangle, at the rows from <paramref name="row"/> and at columns that
    /// are none of those.
    /// </summary>
    public abstract void AddStripToLower(in Dense strip, int row, ReadOnlySpan<int> columns, in Dense matrix);

    /// <summary>Puts α times a strip's product with a sparse matrix into another strip.</summary>
    public abstract void MultiplySparse(
        double alpha,
        in Dense strip,
        in SparseColumns matrix,
        in Dense result,
        Into into
    );

    /// <summary>
    /// Given strips U₁, V₁, U₂, V₂ and so on, one under another, sets column s of a strip to the sum of
    /// a (Uₜ[:, i] ∘ Vₜ[:, j] + Uₜ[:, j] ∘ Vₜ[:, i]) over t and over the entries (i, j, a) of matrix first + s.
    /// </summary>
    public abstract void GatherPairs(in Dense pairs, in SparseTriangles matrices, int first, in Dense result);

    /// <summary>Sets a range of a result's columns to those of F M, or adds those. F may have any height.</summary>
    public abstract void MultiplyColumns(
        in Dense factor,
        in SparseColumns matrix,
        int from,
        int to,
        in Dense result,
        Into into
    );

    /// <summary>Sets the values in a range of a sparse matrix's columns to those of L'R.</summary>
    public abstract void SampleProduct(in Dense left, in Dense right, in SparseColumns matrix, int from, int to);

    /// <summary>
    /// Moves each unit vector u in a range of F's columns to u + ω(v - u), normalised, where v minimises M•F'F with
    /// all others fixed. Returns Σ ‖h - λu‖² from before the moves, where h is u's part of F M and λ = h'u.
    /// </summary>
    /// <param name="factor">F, whose columns follow each other.</param>
    /// <param name="matrix">M, with the diagonal first in each column. It has no other entry within a vector.</param>
    /// <param name="columns">The range.</param>
    /// <param name="width">The number of columns that make one unit vector.</param>
    /// <param name="omega">ω. With 0, F stays as it is.</param>
    /// <param name="multipliers">Gets λ, by column.</param>
    public abstract double Relax(
        in Dense factor,
        in SparseColumns matrix,
        Range columns,
        int width,
        double omega,
        Span<double> multipliers
    );

    /// <summary>One block's step in multiplying a strip, whose columns follow each other, by L⁻ᵀ.</summary>
    /// <param name="block">Consecutive columns of L, from the diagonal down.</param>
    /// <param name="rows">The row of L for each of the block's.</param>
    /// <param name="first">The block's columns before this one are left out.</param>
    /// <param name="strip">The strip.</param>
    public abstract void SolveForward(in Dense block, ReadOnlySpan<int> rows, int first, in Dense strip);

    /// <summary>As the forward step, for L⁻¹. The blocks must come from the last.</summary>
    public abstract void SolveBackward(in Dense block, ReadOnlySpan<int> rows, int first, in Dense strip);

    /// <summary>
    /// Reduces a symmetric matrix, given by its lower triangle, to Q T Q'. The reflectors that make Q replace it.
    /// </summary>
    public abstract void Tridiagonalize(in Dense matrix, Span<double> diagonal, Span<double> subdiagonal);

    /// <summary>
    /// Finds V Λ V' of a symmetric matrix, given by its lower triangle, which is destroyed. The eigenvalues come in no
    /// order, and <paramref name="basis"/> is multiplied by V from the right.
    /// </summary>
    /// <returns>False if the iteration does not converge, as with entries that are not finite.</returns>
    public abstract bool TryDiagonalize(in Dense matrix, Span<double> values, in Dense basis);
}

/// <summary>
/// The signs of a quasi-definite matrix's pivots, and what to do with a pivot that rounding has made too small or of
/// the wrong sign.
/// </summary>
internal abstract class PivotRule(Dense signs)
{
    /// <summary>One column of ±1.</summary>
    public Dense Signs { get; } = signs;

    /// <summary>The positive number to use for a pivot, given its computed value times its sign.</summary>
    public abstract double Accept(int index, double pivot);
}
