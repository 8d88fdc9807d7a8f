using System.Runtime.Intrinsics;

namespace TreeIpm.Numerics;

/// <summary>
/// The Cholesky factor of a large definite matrix, in double or single precision. It is a triangle of contiguous tiles,
/// which are the operands of the product kernel as they lie. Results do not depend on the number of threads.
/// </summary>
internal abstract class TiledCholesky
{
    /// <summary>Below this order, <see cref="Kernel.Cholesky"/> is as fast.</summary>
    public const int LeastOrder = 600;

    /// <summary>
    /// The columns of a tile. It is a multiple of every tile's height, and two tiles fit the first cache.
    /// </summary>
    protected const int Width = 96;

    /// <summary>An entry of L's lower triangle.</summary>
    public abstract double this[int row, int column] { get; }

    /// <param name="order">The order of the matrices to factor.</param>
    /// <param name="isSingle">Whether the factor has single precision.</param>
    /// <param name="bits">The width of the vectors. By default it is that of <see cref="Kernel.Best"/>.</param>
    public static TiledCholesky Create(int order, bool isSingle, int? bits = null) =>
        (bits ?? Kernel.BestBits, isSingle) switch
        {
            (512, true) => new TiledCholesky<float, Vector512<float>, Vectors512<float>>(order),
            (512, false) => new TiledCholesky<double, Vector512<double>, Vectors512<double>>(order),
            (256, true) => new TiledCholesky<float, Vector256<float>, Vectors256<float>>(order),
            (256, false) => new TiledCholesky<double, Vector256<double>, Vectors256<double>>(order),
            (_, true) => new TiledCholesky<float, Vector128<float>, Vectors128<float>>(order),
            (_, false) => new TiledCholesky<double, Vector128<double>, Vectors128<double>>(order),
        };

    /// <summary>Factors a matrix, given by its lower triangle.</summary>
    /// <param name="matrix">The matrix. The factor takes its columns' storage, above the diagonal too.</param>
    /// <param name="rule">The pivots' repairs. Their signs must be positive.</param>
    /// <param name="first">The rule's index for the first pivot.</param>
    public abstract void Factor(in Dense matrix, PivotRule rule, int first);

    /// <summary>x = L⁻¹x.</summary>
    public abstract void SolveForward(Span<double> x);

    /// <summary>x = L⁻ᵀx.</summary>
    public abstract void SolveBackward(Span<double> x);
}
