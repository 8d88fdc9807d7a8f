using System.Numerics;

namespace TreeIpm.Power.Sparse;

/// <summary>
/// Tests a sparse Hermitian matrix for definiteness, with one diagonal after another. It shows its filled pattern, on
/// which the rounding errors depend, and CSparse's factorization does not.
/// </summary>
internal sealed class HermitianCholesky
{
    private readonly int[] places;
    private readonly int[] degrees;

    // For each column in the order of elimination: the ascending places below it, A's entries there, and room for L's.
    private readonly int[][] below;
    private readonly Complex[][] given;
    private readonly Complex[][] columns;

    /// <param name="order">The number of rows.</param>
    /// <param name="entries">Those off the diagonal. Each stands for its conjugate mirror image too.</param>
    public HermitianCholesky(int order, List<(int Row, int Column, Complex Value)> entries)
    {
        var pattern = new Triplets();
        foreach ((int row, int column, _) in entries) pattern.Add(row, column, 0);
        FrontShape[] fronts = AssemblyTree.Of(new SymmetricMatrix(order, pattern), [.. Enumerable.Range(0, order)]);
        places = new int[order];
        foreach ((int place, int row) in fronts.SelectMany(front => front.Own).Index()) places[row] = place;
        below = new int[order][];
        degrees = new int[order];
        foreach (FrontShape front in fronts)
        {
            int[] members = [.. front.Own.Concat(front.Border).Select(row => places[row]).Order()];
            for (int k = 0; k < front.Own.Length; k++) below[members[k]] = members[(k + 1)..];
        }

        foreach ((int j, int[] rows) in below.Index())
        {
            degrees[j] += rows.Length;
            foreach (int i in rows) degrees[i]++;
        }

        given = Array.ConvertAll(below, rows => new Complex[rows.Length]);
        columns = Array.ConvertAll(below, rows => new Complex[rows.Length]);
        foreach ((int row, int column, Complex value) in entries)
        {
            int j = Math.Min(places[row], places[column]);
            int k = Array.BinarySearch(below[j], Math.Max(places[row], places[column]));
            given[j][k] += places[row] > j ? value : Complex.Conjugate(value);
        }
    }

    /// <summary>The entries off the diagonal in a row of the filled matrix.</summary>
    public int Degree(int row) => degrees[places[row]];

    public bool IsDefinite(double[] diagonal)
    {
        double[] pivots = new double[diagonal.Length];
        for (int row = 0; row < diagonal.Length; row++) pivots[places[row]] = diagonal[row];
        for (int j = 0; j < given.Length; j++) given[j].CopyTo(columns[j], 0);
        for (int j = 0; j < pivots.Length; j++)
        {
            if (!(pivots[j] > 0)) return false;
            int[] rows = below[j];
            Complex[] column = columns[j];
            for (int k = 0; k < rows.Length; k++)
            {
                Complex factor = Complex.Conjugate(column[k]) / pivots[j];
                pivots[rows[k]] -= (column[k] * factor).Real;
                int[] targets = below[rows[k]];
                for (int i = k + 1, t = 0; i < rows.Length; i++)
                {
                    while (targets[t] != rows[i]) t++;
                    columns[rows[k]][t] -= column[i] * factor;
                }
            }
        }

        return true;
    }
}
