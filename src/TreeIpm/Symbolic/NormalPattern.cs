namespace TreeIpm.Symbolic;

/// <summary>The pattern of AA' without A's dense columns, and its analysis.</summary>
internal sealed class NormalPattern
{
    private const int DenseColumnRows = 1000;
    private const int SampledRows = 64;

    /// <summary>
    /// Dense columns are kept out if they would add this many times as many entries to AA' as they take apart. Outside
    /// the factor they cost accuracy.
    /// </summary>
    private const double LeastGain = 5;

    /// <param name="rows">The columns of each row of A.</param>
    /// <param name="columnCount">The number of columns.</param>
    public NormalPattern(IndexLists rows, int columnCount)
    {
        IndexLists columns = rows.Transpose(columnCount);
        int[] dense = [.. Enumerable.Range(0, columnCount).Where(j => columns.Length(j) >= DenseColumnRows)];
        double inProduct = Math.Min(dense.Sum(j => Math.Pow(columns.Length(j), 2)), Math.Pow(rows.Count, 2)) / 2;
        DenseColumns = inProduct >= LeastGain * dense.Length * rows.Count ? dense : [];
        DenseEntries = 2.0 * DenseColumns.Length * rows.Count;
        Lower = columns.GramPattern(rows.Count, except: DenseColumns);
        Analysis = SparseCholesky.Analyse(Lower);
    }

    /// <summary>Estimates the entries of the lower triangle from a sample of rows, without making it.</summary>
    public static double EstimateEntries(IndexLists rows, int columnCount)
    {
        IndexLists columns = rows.Transpose(columnCount);
        int[] seenBy = new int[rows.Count];
        int stride = Math.Max(1, rows.Count / SampledRows);
        double entries = 0;
        for (int row = stride / 2; row < rows.Count; row += stride)
        {
            Budget.Poll();
            foreach (int column in rows[row])
            {
                foreach (int other in columns.Length(column) < DenseColumnRows ? columns[column] : [])
                {
                    entries += seenBy[other] == row + 1 ? 0 : stride / 2.0;
                    seenBy[other] = row + 1;
                }
            }
        }

        return entries;
    }

    public int[] DenseColumns { get; }

    /// <summary>The entries of the dense columns and of their solves, which are both kept in full.</summary>
    public double DenseEntries { get; }

    /// <summary>The lower triangle, with the diagonal first in each column.</summary>
    public IndexLists Lower { get; }

    public SymbolicAnalysis Analysis { get; }

    public double Bytes =>
        Analysis.CholeskyBytes
        + sizeof(double) * DenseEntries
        + (sizeof(int) + sizeof(double)) * (double)Lower.Items.Length;
}
