namespace TreeIpm.Control.Platoons;

/// <summary>A symmetric band matrix, for its eigenvalues alone. They take the order squared times the width.</summary>
internal sealed class SymmetricBand(int order, int width)
{
    /// <summary>By columns from the diagonal down, with space for one entry outside the band.</summary>
    private readonly double[] entries = new double[order * (width + 2)];

    /// <summary>An entry of the lower triangle.</summary>
    public ref double this[int row, int column] => ref entries[column * (width + 1) + row];

    /// <summary>Overwrites the matrix.</summary>
    public double[] Eigenvalues()
    {
        // Rotations remove one entry at a time, and chase what they add off the end (Schwarz, 1968).
        for (int j = 0; j < order - 2 && width > 1; j++)
        {
            Budget.ThrowIfExpired();
            for (int i = Math.Min(order - 1, j + width); i > j + 1; i--)
            {
                for ((int row, int column) = (i, j); row < order; (row, column) = (row + width, row - 1))
                {
                    if (!TryRemove(row, column)) break;
                }
            }
        }

        double[] diagonal = [.. Enumerable.Range(0, order).Select(k => this[k, k])];
        double[] beside = [.. Enumerable.Range(0, order).Select(k => k + 1 < order ? this[k + 1, k] : 0)];
        var iteration = new Tridiagonal.Iteration(diagonal, beside);
        for (double[] rotations = new double[2 * order + 2]; !iteration.Done; iteration.Advance(rotations))
        {
            Budget.ThrowIfExpired();
        }

        return diagonal;
    }

    /// <summary>Applies the Givens rotation on a row and the one above it that zeroes its entry in a column.</summary>
    private bool TryRemove(int row, int column)
    {
        if (this[row, column] == 0) return false;
        int above = row - 1;
        double length = double.Hypot(this[above, column], this[row, column]);
        (double cosine, double sine) = (this[above, column] / length, this[row, column] / length);
        for (int k = column; k < above; k++) Rotate(ref this[above, k], ref this[row, k]);
        this[row, column] = 0;
        double mirror = this[row, above];
        Rotate(ref this[above, above], ref this[row, above]);
        Rotate(ref mirror, ref this[row, row]);
        Rotate(ref this[above, above], ref mirror);
        Rotate(ref this[row, above], ref this[row, row]);
        for (int k = row + 1; k <= Math.Min(order - 1, row + width); k++) Rotate(ref this[k, above], ref this[k, row]);
        return true;

        void Rotate(ref double x, ref double y) => (x, y) = (cosine * x + sine * y, cosine * y - sine * x);
    }
}
