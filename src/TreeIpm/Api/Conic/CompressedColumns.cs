namespace TreeIpm;

/// <summary>
/// A sparse matrix compressed by column. Within a column the rows may come in any order, and repeats add up.
/// </summary>
/// <param name="rows">The number of rows.</param>
/// <param name="start">Where each column starts in the other two, from 0, and then their length.</param>
/// <param name="indices">Each entry's row, from 0.</param>
/// <param name="values">Each entry's value. A zero keeps its place in the pattern.</param>
public sealed class CompressedColumns(int rows, int[] start, int[] indices, double[] values)
{
    internal int Rows { get; } = rows;

    internal int[] Start { get; } = start ?? throw new ArgumentNullException(nameof(start));

    internal int[] Indices { get; } = indices ?? throw new ArgumentNullException(nameof(indices));

    internal double[] Values { get; } = values ?? throw new ArgumentNullException(nameof(values));

    /// <exception cref="ArgumentException">
    /// It has another shape, a bad index, or a number that is not finite.
    /// </exception>
    internal void Require(int rowCount, int columnCount, string name)
    {
        if (Rows != rowCount || Start.Length != columnCount + 1)
        {
            throw Fault($"is {Rows} by {Start.Length - 1}, and must be {rowCount} by {columnCount}");
        }

        if (Start[0] != 0 || Start[^1] != Indices.Length || Start[^1] != Values.Length)
        {
            throw Fault($"must have column starts from 0 to its number of entries, not from {Start[0]} to {Start[^1]}");
        }

        for (int j = 0; j < columnCount; j++)
        {
            if (Start[j] > Start[j + 1]) throw Fault($"has column starts that fall after column {j}");
        }

        for (int j = 0; j < columnCount; j++)
        {
            for (int k = Start[j]; k < Start[j + 1]; k++)
            {
                int row = Indices[k];
                if ((uint)row >= (uint)Rows) throw Fault($"has the row index {row} in column {j}, but {Rows} rows");
                if (!double.IsFinite(Values[k])) throw Fault($"has a value that is not finite at ({row}, {j})");
            }
        }

        ArgumentException Fault(string cause) => new($"{name} {cause}.");
    }
}
