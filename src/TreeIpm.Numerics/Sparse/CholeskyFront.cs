namespace TreeIpm.Numerics;

/// <summary>A real front with positive pivots in the given order. An update is a lower triangle, by columns.</summary>
internal abstract class CholeskyFront : IDenseFront
{
    public int NumbersPerEntry => 1;

    /// <summary>The current front, by its lower triangle.</summary>
    protected Dense Matrix { get; set; }

    public abstract void Assemble(int supernode, int order, ReadOnlySpan<int> rowOf, in Scratch scratch);

    public void ExtendAdd(ReadOnlySpan<double> update, ReadOnlySpan<int> rows)
    {
        for (int j = 0, at = 0; j < rows.Length; j++)
        {
            Span<double> column = Matrix.Column(rows[j]);
            foreach (int row in rows[j..]) column[row] += update[at++];
        }
    }

    public virtual int Eliminate(int candidates, Span<int> unknowns) =>
        Kernel.Best.Cholesky(Matrix, candidates) ? candidates : -1;

    public void WriteUpdate(int eliminated, Span<double> update) => Matrix.PackLower(eliminated, update);
}
