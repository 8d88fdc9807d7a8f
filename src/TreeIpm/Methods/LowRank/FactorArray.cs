namespace TreeIpm.Methods.LowRank;

/// <summary>
/// A matrix of the factor's shape, held transposed: each row of R is a column here, and its numbers lie together.
/// </summary>
internal sealed class FactorArray(int rows)
{
    /// <summary>An array that has to grow gets this many times the room, unless it is large.</summary>
    private const double Growth = 1.5;

    private const double LargeLength = 1e7;

    public Dense Matrix { get; private set; } = new(0, rows);

    public int Rank => Matrix.Rows;

    public Span<double> All => Rows(0, rows);

    /// <summary>The numbers of a range of R's rows.</summary>
    public Span<double> Rows(int from, int to) => Matrix.Slice(from * Rank, (to - from) * Rank);

    /// <summary>Sets the rank, and leaves the numbers undefined.</summary>
    public void Reshape(int rank)
    {
        (double[] data, int offset) = (Matrix.Data, Matrix.Offset);
        long length = (long)rank * rows;
        if (length >= data.Length - offset)
        {
            (data, offset) = Storage.Allocate(length < LargeLength ? (long)(Growth * length) : length);
        }

        Matrix = new Dense(data, offset, rank, rows, 1, rank);
    }

    /// <summary>Becomes a copy of another, with so many more columns of zeros.</summary>
    public void CopyFrom(FactorArray other, int more = 0)
    {
        Reshape(other.Rank + more);
        for (int i = 0; i < rows; i++)
        {
            other.Matrix.Column(i).CopyTo(Matrix.Column(i));
            Matrix.Column(i, other.Rank).Clear();
        }
    }
}
