using System.Numerics;
using TreeIpm.Model.Matrices;

namespace TreeIpm;

/// <summary>That a symmetric or Hermitian matrix is semidefinite. The operators &gt;= and &lt;= make one.</summary>
public sealed class MatrixInequality
{
    /// <summary>A coefficient may differ from its mirror image by this share of its unknown's largest.</summary>
    private const double SymmetryTolerance = 1e-10;

    internal MatrixInequality(MatrixExpression greater, MatrixExpression lesser)
    {
        ArgumentNullException.ThrowIfNull(greater);
        ArgumentNullException.ThrowIfNull(lesser);
        MatrixExpression matrix = Widened(greater, lesser) - Widened(lesser, greater);
        if (matrix.RowCount != matrix.ColumnCount)
        {
            throw new ArgumentException($"A {matrix.Shape} matrix is not square, so it can't be semidefinite.");
        }

        if (Asymmetry(matrix) is var (row, column))
        {
            throw new ArgumentException($"The {matrix.Shape} matrix is not symmetric at ({row}, {column}).");
        }

        Matrix = 0.5 * (matrix + matrix.ConjugateTranspose());
    }

    internal MatrixExpression Matrix { get; }

    /// <summary>An entry where a square matrix is not Hermitian, if it has one.</summary>
    internal static (int Row, int Column)? Asymmetry(MatrixExpression matrix)
    {
        Dictionary<int, double> largest = [];
        foreach (MatrixTerm term in matrix.Terms)
        {
            largest[term.Unknown] = Math.Max(largest.GetValueOrDefault(term.Unknown), Complex.Abs(term.Value));
        }

        foreach (MatrixTerm term in (matrix - matrix.ConjugateTranspose()).Terms)
        {
            if (Complex.Abs(term.Value) > SymmetryTolerance * largest[term.Unknown]) return (term.Row, term.Column);
        }

        return null;
    }

    private static MatrixExpression Widened(MatrixExpression side, MatrixExpression other)
    {
        if (!side.IsScalar || side.Model is not null || other.IsScalar) return side;
        return other.RowCount == other.ColumnCount ? side * MatrixExpression.Identity(other.RowCount) : 0 * other;
    }
}
