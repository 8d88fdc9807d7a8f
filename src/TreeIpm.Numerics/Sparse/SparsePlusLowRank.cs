namespace TreeIpm.Numerics;

/// <summary>
/// The symmetric matrix M + Σ wₖ aₖaₖ', with M sparse. It is held as the sparse matrix diag(M, w), so each vector aₖ
/// has a column of its own after M's. Its values may change.
/// </summary>
/// <param name="Matrix">diag(M, w), on a <see cref="SymmetricPattern"/>.</param>
/// <param name="Vectors">The aₖ, as the columns after M's. The columns before those are empty.</param>
/// <param name="Order">The order of M.</param>
internal sealed record SparsePlusLowRank(SparseColumns Matrix, SparseColumns Vectors, int Order)
{
    public int VectorCount => Matrix.Start.Length - 1 - Order;

    /// <summary>wₖ, by its column.</summary>
    public double Weight(int column) => Matrix.Values[Matrix.Start[column]];

    /// <summary>Bounds on all eigenvalues, by the theorems of Gershgorin and of Weyl.</summary>
    public (double Least, double Greatest) Enclosure()
    {
        (double least, double greatest) = (0, 0);
        for (int j = 0; j < Order; j++)
        {
            double radius = 0;
            for (int k = Matrix.Start[j] + 1; k < Matrix.Start[j + 1]; k++) radius += Math.Abs(Matrix.Values[k]);
            least = Math.Min(least, Matrix.Values[Matrix.Start[j]] - radius);
            greatest = Math.Max(greatest, Matrix.Values[Matrix.Start[j]] + radius);
        }

        for (int j = Order; j < Order + VectorCount; j++)
        {
            ReadOnlySpan<double> vector = Vectors.Values.AsSpan(Vectors.Start[j]..Vectors.Start[j + 1]);
            double eigenvalue = Weight(j) * Kernel.Best.Dot(vector, vector);
            least += Math.Min(0, eigenvalue);
            greatest += Math.Max(0, eigenvalue);
        }

        return (least, greatest);
    }
}
