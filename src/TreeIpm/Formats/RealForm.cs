namespace TreeIpm.Formats;

/// <summary>Writes terms as entries of real symmetric matrices, for formats that have no other cone.</summary>
internal static class RealForm
{
    /// <summary>The order of the matrix that stands for a block.</summary>
    public static int Order(Block block) =>
        block.Kind switch
        {
            ConeKind.Hermitian or ConeKind.Free => 2 * block.Order,
            ConeKind.Rotated when block.Order > 2 => block.Order - 1,
            _ => block.Order,
        };

    /// <summary>
    /// A term's entries with row ≤ column, from 0. The matrix is semidefinite exactly when the block's dual is in its
    /// cone: a Hermitian one is embedded, a second-order one is an arrow, and a free scalar's must be both ≥ 0 and ≤ 0.
    /// </summary>
    public static IEnumerable<(int Row, int Column, double Value)> Entries(Block block, Term term)
    {
        int i = term.I - block.Start;
        int j = term.J - block.Start;
        int n = block.Order;
        double value = i == j ? term.Value : term.Value / 2;
        return block.Kind switch
        {
            ConeKind.Hermitian => i >= j
                ? [(j, i, value), (n + j, n + i, value)]
                : [(i, n + j, value), (j, n + i, -value)],
            ConeKind.Free => [(i, i, value), (n + i, n + i, -value)],
            ConeKind.SecondOrder => i > 0 ? [(0, i, value)] : Enumerable.Range(0, n).Select(k => (k, k, value)),
            ConeKind.Rotated when n > 2 && i == 0 => [(0, 0, 2 * value)],
            ConeKind.Rotated when n > 2 && i == 1 => Enumerable.Range(1, n - 2).Select(k => (k, k, value)),
            ConeKind.Rotated when n > 2 => [(0, i - 1, value)],
            _ => [(j, i, value)],
        };
    }

    /// <summary>Refuses what no format has.</summary>
    public static void RequireWritable(Problem problem)
    {
        if (problem.Quadratic.Length > 0) throw new NotSupportedException("SDPA and CBF have no quadratic objectives.");
        if (Array.Exists(problem.Blocks, block => block.Sets is not null))
        {
            throw new NotSupportedException("No file format has matrices that are semidefinite on index sets alone.");
        }
    }
}
