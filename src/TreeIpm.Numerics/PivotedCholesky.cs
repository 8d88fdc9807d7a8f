namespace TreeIpm.Numerics;

/// <summary>Cholesky with diagonal pivoting, for a dense semidefinite matrix that is near one of low rank.</summary>
internal static class PivotedCholesky
{
    /// <summary>The columns that are taken from the matrix in one product.</summary>
    private const int Panel = 64;

    /// <summary>A semidefinite matrix has no entry above its greatest pivot. This leaves a margin.</summary>
    private const double MostGrowth = 2;

    /// <summary>
    /// The columns of an F for which M - FF' has each diagonal entry within what is allowed. It ends sooner if that
    /// rest is indefinite, as when M is semidefinite to fewer digits.
    /// </summary>
    /// <param name="matrix">M, with both triangles. It is destroyed.</param>
    /// <param name="allowed">By row, and positive.</param>
    /// <param name="rest">Gets the diagonal of M - FF'.</param>
    public static List<double[]> Columns(in Dense matrix, ReadOnlySpan<double> allowed, Span<double> rest)
    {
        int n = matrix.Rows;
        for (int i = 0; i < n; i++) rest[i] = matrix[i, i];
        List<double[]> columns = [];
        var panel = new Dense(n, Panel);
        while (columns.Count < n)
        {
            Budget.Poll();
            int chosen = 0;
            for (int i = 1; i < n; i++) chosen = rest[i] / allowed[i] > rest[chosen] / allowed[chosen] ? i : chosen;
            double excess = rest[chosen] / allowed[chosen];
            if (!(excess > 1)) break;

            int place = columns.Count % Panel;
            Span<double> column = panel.Column(place);
            matrix.Column(chosen).CopyTo(column);
            for (int k = 0; k < place; k++) Kernel.Best.AddScaled(-panel[chosen, k], panel.Column(k), column);
            Kernel.Best.Scale(1 / Math.Sqrt(rest[chosen]), column, column);
            if (Exceeds(column, MostGrowth * excess, allowed)) break;

            for (int i = 0; i < n; i++) rest[i] -= column[i] * column[i];
            columns.Add(column.ToArray());
            if (place == Panel - 1) Kernel.Best.Multiply(-1, panel, panel.Transposed, matrix, Into.Add);
        }

        return columns;
    }

    private static bool Exceeds(ReadOnlySpan<double> column, double factor, ReadOnlySpan<double> allowed)
    {
        for (int i = 0; i < column.Length; i++)
        {
            if (column[i] * column[i] > factor * allowed[i]) return true;
        }

        return false;
    }
}
