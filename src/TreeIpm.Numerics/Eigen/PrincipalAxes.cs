namespace TreeIpm.Numerics;

/// <summary>Rotates a short, wide matrix F so that its rows are orthogonal. F'F stays as it is.</summary>
internal static class PrincipalAxes
{
    /// <summary>Finds FF' = V diag(squares) V', with the squares falling. Q F, with Q = V', has those rows.</summary>
    /// <returns>False if an entry is not finite.</returns>
    public static bool TryFind(in Dense factor, Span<double> squares, in Dense rotation)
    {
        using var scratch = new Scratch();
        Dense gram = scratch.Matrix(factor.Rows, factor.Rows);
        Kernel.Best.Multiply(1, factor, factor.Transposed, gram, Into.Lower);
        return TryFindFromGram(gram, squares, rotation);
    }

    /// <summary>The same from the lower triangle of FF', which is destroyed.</summary>
    public static bool TryFindFromGram(in Dense gram, Span<double> squares, in Dense rotation)
    {
        int rank = gram.Rows;
        using var scratch = new Scratch();
        Dense vectors = scratch.Matrix(rank, rank);
        Span<int> order = scratch.Integers(rank);
        if (!SymmetricEigen.Decompose(gram, squares, vectors)) return false;
        for (int k = 0; k < rank; k++) (order[k], squares[k]) = (k, -squares[k]);
        squares.Sort(order);
        for (int k = 0; k < rank; k++)
        {
            squares[k] = Math.Max(0, -squares[k]);
            for (int j = 0; j < rank; j++) rotation[k, j] = vectors[j, order[k]];
        }

        return true;
    }
}
