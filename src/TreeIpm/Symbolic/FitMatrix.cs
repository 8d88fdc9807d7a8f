using static System.Runtime.InteropServices.CollectionsMarshal;

namespace TreeIpm.Symbolic;

/// <summary>
/// The normal matrix Σ aa' of a <see cref="LogFit"/>, where a term has a = eₖ + eᵢ + eⱼ. Dense rows on one block repeat
/// the same pairs, so it has far fewer entries than they have terms.
/// </summary>
internal sealed class FitMatrix
{
    private readonly List<int> rows;
    private readonly List<int> columns;
    private readonly List<double> counts;

    /// <summary>For each column, its latest entry.</summary>
    private readonly int[] latest;

    /// <param name="terms">They come by rows.</param>
    /// <param name="order">The number of unknowns.</param>
    public FitMatrix(ReadOnlySpan<(int Row, int I, int J, double Log)> terms, int order)
    {
        int capacity = Math.Min(terms.Length, 4 * order);
        (rows, columns, counts) = (new(capacity), new(capacity), new(capacity));
        Diagonal = new double[order];
        latest = new int[order];
        Array.Fill(latest, -1);
        int[]? greater = null;
        for (int k = 0; k < terms.Length; k++)
        {
            (int row, int i, int j, _) = terms[k];
            Diagonal[row]++;
            Diagonal[i] += i == j ? 4 : 1;
            Add(row, i, i == j ? 2 : 1);
            if (i == j) continue;
            Diagonal[j]++;
            Add(row, j, 1);
            if (greater is null) Array.Fill(greater = new int[terms.Length], -1);
            greater[k] = Math.Max(i, j);
        }

        if (greater is null) return;
        foreach (int k in IndexLists.Group(greater, order).Items) Add(greater[k], Math.Min(terms[k].I, terms[k].J), 1);
    }

    public double[] Diagonal { get; }

    public void Multiply(double[] x, double[] image)
    {
        Kernel.Best.MultiplyEntries(1, Diagonal, x, image);
        Gathering.AddSymmetricProduct(AsSpan(rows), AsSpan(columns), AsSpan(counts), x, image);
    }

    private void Add(int row, int column, double count)
    {
        int at = latest[column];
        if (at >= 0 && rows[at] == row)
        {
            AsSpan(counts)[at] += count;
            return;
        }

        latest[column] = rows.Count;
        rows.Add(row);
        columns.Add(column);
        counts.Add(count);
    }
}
