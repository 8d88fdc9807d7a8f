using System.Numerics;
using CSparse;
using CSparse.Double;
using CSparse.Ordering;

namespace TreeIpm.Robustness;

/// <summary>
/// The symbolic Cholesky factorization of a Hermitian pattern, which serves every frequency. CSparse would repeat it
/// for each matrix, and copy the matrix too, which together take longer than the numbers.
/// </summary>
internal sealed class FilledPattern
{
    // The factor by columns, in the order of elimination. Each starts with its diagonal.
    private readonly int[] starts;
    private readonly int[] rows;

    /// <summary>Each given entry's place in the factor, or its complement where it is held mirrored.</summary>
    private readonly int[] places;

    /// <param name="upperStarts">Where each column of the upper triangle starts.</param>
    /// <param name="upperRows">Its rows, with the diagonal.</param>
    public FilledPattern(int[] upperStarts, int[] upperRows)
    {
        int order = upperStarts.Length - 1;
        var pattern = new SparseMatrix(order, order, new double[upperRows.Length], upperRows, upperStarts);
        int[] rank = Permutation.Invert(AMD.Generate(pattern, ColumnOrdering.MinimumDegreeAtPlusA)[..order]);
        int[] columns = new int[upperRows.Length];
        for (int j = 0; j < order; j++) columns.AsSpan(upperStarts[j]..upperStarts[j + 1]).Fill(j);
        var given = new Groups(columns.Length, order, k => Math.Min(rank[upperRows[k]], rank[columns[k]]));
        (starts, rows) = Fill(order, given, k => Math.Max(rank[upperRows[k]], rank[columns[k]]));
        places = new int[columns.Length];
        for (int k = 0; k < places.Length; k++)
        {
            (int i, int j) = (rank[upperRows[k]], rank[columns[k]]);
            int column = Math.Min(i, j);
            int place = Array.BinarySearch(rows, starts[column], starts[column + 1] - starts[column], Math.Max(i, j));
            places[k] = i < j ? ~place : place;
        }
    }

    public int Length => rows.Length;

    /// <summary>Adds to one of the given entries.</summary>
    public void Add(Complex[] values, int entry, Complex value)
    {
        if (places[entry] < 0) values[~places[entry]] += Complex.Conjugate(value);
        else values[places[entry]] += value;
    }

    /// <summary>One of the given entries that is on the diagonal.</summary>
    public ref Complex Diagonal(Complex[] values, int entry) => ref values[places[entry]];

    /// <summary>
    /// Factors in place, by columns from the left, without roots. Returns whether all pivots are positive.
    /// </summary>
    public bool IsDefinite(Complex[] values, Workspace work)
    {
        (Complex[] column, int[] first, int[] next, int[] position) = work;
        first.AsSpan().Fill(-1);
        for (int j = 0; j < column.Length; j++)
        {
            for (int p = starts[j]; p < starts[j + 1]; p++) column[rows[p]] = values[p];
            for (int k = first[j], after; k >= 0; k = after)
            {
                after = next[k];
                Complex factor = Complex.Conjugate(values[position[k]]) / values[starts[k]].Real;
                for (int p = position[k]; p < starts[k + 1]; p++) column[rows[p]] -= values[p] * factor;
                Wait(k, position[k] + 1);
            }

            if (!(column[j].Real > 0)) return false;
            for (int p = starts[j]; p < starts[j + 1]; p++) values[p] = column[rows[p]];
            Wait(j, starts[j] + 1);
        }

        return true;

        // A column waits in the list of the next row that it has.
        void Wait(int k, int at)
        {
            if (at == starts[k + 1]) return;
            (position[k], next[k], first[rows[at]]) = (at, first[rows[at]], k);
        }
    }

    /// <summary>A column has its own rows, and those of its children in the elimination tree.</summary>
    private static (int[] Starts, int[] Rows) Fill(int order, Groups given, Func<int, int> rowOf)
    {
        int[] starts = new int[order + 1];
        List<int> rows = new(given.Items.Length);
        int[] seenBy = new int[order];
        int[] firstChild = new int[order];
        int[] sibling = new int[order];
        firstChild.AsSpan().Fill(-1);
        for (int j = 0; j < order; j++)
        {
            foreach (int k in given[j]) Include(rowOf(k), j);
            for (int child = firstChild[j]; child >= 0; child = sibling[child])
            {
                for (int p = starts[child] + 1; p < starts[child + 1]; p++) Include(rows[p], j);
            }

            rows.Sort(starts[j], rows.Count - starts[j], null);
            starts[j + 1] = rows.Count;
            if (rows.Count == starts[j] + 1) continue;
            int parent = rows[starts[j] + 1];
            (sibling[j], firstChild[parent]) = (firstChild[parent], j);
        }

        return (starts, [.. rows]);

        void Include(int row, int column)
        {
            if (seenBy[row] != column + 1) rows.Add(row);
            seenBy[row] = column + 1;
        }
    }

    /// <summary>What one factorization at a time works in.</summary>
    internal sealed record Workspace(Complex[] Column, int[] First, int[] Next, int[] Position)
    {
        public Workspace(int order)
            : this(new Complex[order], new int[order], new int[order], new int[order]) { }
    }
}
