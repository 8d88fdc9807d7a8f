using System.Numerics;

namespace TreeIpm.Formats;

/// <summary>A column of a sparse matrix, whose rows are each added once, in any order.</summary>
internal sealed class SparseColumn
{
    private readonly List<int> rows = [];
    private readonly List<Complex> values = [];

    public int Count => rows.Count;

    public void Add(int row, Complex value)
    {
        rows.Add(row);
        values.Add(value);
    }

    /// <summary>Adds an entry of a Hermitian matrix that is stacked from a row on, and its mirror image.</summary>
    public void AddMirrored(int start, int order, int i, int j, Complex value)
    {
        Add(start + i + j * order, value);
        if (i != j) Add(start + j + i * order, Complex.Conjugate(value));
    }

    /// <summary>Copies the entries, by ascending row.</summary>
    public void CopyTo(Span<int> toRows, Span<Complex> toValues)
    {
        rows.CopyTo(toRows);
        values.CopyTo(toValues);
        toRows[..Count].Sort(toValues[..Count]);
    }
}
