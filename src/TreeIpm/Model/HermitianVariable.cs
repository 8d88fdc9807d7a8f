using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm;

/// <summary>
/// A complex Hermitian matrix that is positive semidefinite, as a whole or on each of its index sets.
/// </summary>
public sealed class HermitianVariable : Variable
{
    internal HermitianVariable(Block block)
        : base(block) { }

    /// <summary>The real part of an entry, from 0.</summary>
    /// <exception cref="ArgumentException">The entry is outside the matrix, or outside all its index sets.</exception>
    public LinearExpression Real(int row, int column)
    {
        (int high, int low) = Entry(row, column);
        return new(Block, [new Term(high, low, 1)]);
    }

    /// <summary>The imaginary part of an entry, from 0. It is the negative of its mirror image's.</summary>
    /// <exception cref="ArgumentException">The entry is outside the matrix, or outside all its index sets.</exception>
    public LinearExpression Imaginary(int row, int column)
    {
        (int high, int low) = Entry(row, column);
        return row == column ? 0 : new LinearExpression(Block, [new Term(low, high, row > column ? 1 : -1)]);
    }

    /// <summary>
    /// The inner product tr(AX) of a Hermitian matrix with this one, or with its submatrix on
    /// <paramref name="indices"/>.
    /// </summary>
    /// <exception cref="ArgumentException">The matrix has the wrong size or is not Hermitian.</exception>
    public LinearExpression Dot(Matrix<Complex> matrix, IReadOnlyList<int>? indices = null)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        RequireOrder(matrix.RowCount, matrix.ColumnCount, indices, nameof(matrix));
        (int Row, int Column, Complex Value)[] entries =
        [
            .. matrix.EnumerateIndexed(Zeros.AllowSkip).Where(entry => entry.Item3 != 0),
        ];
        double slack = SymmetryTolerance * entries.Select(entry => entry.Value.Magnitude).DefaultIfEmpty().Max();
        List<Term> terms = [];
        foreach ((int i, int j, Complex value) in entries)
        {
            if ((value - Complex.Conjugate(matrix.At(j, i))).Magnitude > slack)
            {
                throw new ArgumentException($"The matrix is not Hermitian at ({i}, {j}).", nameof(matrix));
            }

            Add(terms, indices?[i] ?? i, indices?[j] ?? j, value);
        }

        return new(Block, [.. terms]);
    }

    /// <summary>
    /// The inner product with a Hermitian matrix given by the entries of one triangle. An entry stands for its
    /// conjugate mirror image too, repeated entries add up, and only the real part of a diagonal entry counts.
    /// </summary>
    public LinearExpression Dot(IEnumerable<(int Row, int Column, Complex Value)> triangle)
    {
        ArgumentNullException.ThrowIfNull(triangle);
        List<Term> terms = new(triangle.TryGetNonEnumeratedCount(out int count) ? 2 * count : 0);
        foreach ((int i, int j, Complex value) in triangle)
        {
            Add(terms, i, j, i == j ? value : 2 * value);
        }

        return new(Block, [.. terms]);
    }

    // Re(conj(a) X[row, column])
    private void Add(List<Term> terms, int row, int column, Complex a)
    {
        (int high, int low) = Entry(row, column);
        terms.Add(new Term(high, low, a.Real));
        if (row != column)
        {
            terms.Add(new Term(low, high, row > column ? a.Imaginary : -a.Imaginary));
        }
    }
}
