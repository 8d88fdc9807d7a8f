using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm;

/// <summary>A real symmetric matrix that is positive semidefinite, as a whole or on each of its index sets.</summary>
public sealed class SymmetricVariable : Variable
{
    internal SymmetricVariable(Block block)
        : base(block) { }

    /// <summary>An entry, from 0. It is the same unknown as its mirror image.</summary>
    /// <exception cref="ArgumentException">The entry is outside the matrix, or outside all its index sets.</exception>
    public LinearExpression this[int row, int column] => new(Block, [At(row, column, 1)]);

    /// <summary>
    /// The inner product of a symmetric matrix with this one, or with its submatrix on <paramref name="indices"/>.
    /// </summary>
    /// <exception cref="ArgumentException">The matrix has the wrong size or is not symmetric.</exception>
    public LinearExpression Dot(Matrix<double> matrix, IReadOnlyList<int>? indices = null)
    {
        ArgumentNullException.ThrowIfNull(matrix);
        RequireOrder(matrix.RowCount, matrix.ColumnCount, indices, nameof(matrix));
        (int Row, int Column, double Value)[] entries =
        [
            .. matrix.EnumerateIndexed(Zeros.AllowSkip).Where(entry => entry.Item3 != 0),
        ];
        double slack = SymmetryTolerance * entries.Select(entry => Math.Abs(entry.Value)).DefaultIfEmpty().Max();
        return new(Block, Array.ConvertAll(entries, entry =>
            {
                (int i, int j, double value) = entry;
                if (Math.Abs(value - matrix.At(j, i)) > slack)
                {
                    throw new ArgumentException($"The matrix is not symmetric at ({i}, {j}).", nameof(matrix));
                }

                return At(indices?[i] ?? i, indices?[j] ?? j, value);
            }));
    }

    /// <summary>
    /// The inner product with a symmetric matrix given by the entries of one triangle. An entry stands for its mirror
    /// image too, and repeated entries add up.
    /// </summary>
    public LinearExpression Dot(IEnumerable<(int Row, int Column, double Value)> triangle)
    {
        ArgumentNullException.ThrowIfNull(triangle);
        return new(
            Block,
            [
                .. triangle.Select(entry =>
                    At(entry.Row, entry.Column, entry.Row == entry.Column ? entry.Value : 2 * entry.Value)
                ),
            ]
        );
    }

    private Term At(int row, int column, double value)
    {
        (int high, int low) = Entry(row, column);
        return new Term(high, low, value);
    }
}
