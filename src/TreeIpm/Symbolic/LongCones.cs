namespace TreeIpm.Symbolic;

/// <summary>
/// Splits long second-order cones, whose rows would otherwise fill one dense front. 2pq ≥ ‖x‖² holds exactly when each
/// piece has 2p uₖ ≥ ‖xₖ‖² and Σuₖ = q; and p ≥ ‖x‖ is the same with q = p/2. The pieces overlap in p.
/// </summary>
internal static class LongCones
{
    private const int LongestWhole = 64;
    private const int PieceLength = 16;

    /// <summary>The problem with each long cone's uₖ in a free block, and its row, after all the user's.</summary>
    public static Problem Expand(Problem problem)
    {
        if (!Array.Exists(problem.Blocks, IsLong)) return problem;
        List<Block> blocks = [.. problem.Blocks];
        List<Term> terms = [.. problem.Terms];
        List<int> rowStart = [.. problem.RowStart];
        foreach (Block block in Array.FindAll(problem.Blocks, IsLong))
        {
            bool rotated = block.Kind == ConeKind.Rotated;
            int total = rotated ? block.Start + 1 : block.Start;
            terms.Add(new Term(total, total, rotated ? -1 : -0.5));
            blocks.Add(new Block(ConeKind.Free, blocks[^1].End, Pieces(block)));
            for (int u = blocks[^1].Start; u < blocks[^1].End; u++) terms.Add(new Term(u, u, 1));
            rowStart.Add(terms.Count);
        }

        double[] rightSides = new double[rowStart.Count - 1];
        problem.RightSides.CopyTo(rightSides, 0);
        return new Problem(
            [.. blocks],
            problem.Cost,
            problem.Offset,
            problem.Maximize,
            [.. rowStart],
            [.. terms],
            rightSides
        )
        {
            Quadratic = problem.Quadratic,
        };
    }

    /// <summary>
    /// Adds the cones of a second-order block. Its uₖ, if any, start at <paramref name="nextAdded"/>, which moves past
    /// them.
    /// </summary>
    public static void AddCones(Block block, List<ConeShape> cones, ref int nextAdded)
    {
        if (!IsLong(block))
        {
            ConeKind kind = block.Order == 1 ? ConeKind.Nonnegative : block.Kind;
            cones.Add(new ConeShape(kind, [.. Enumerable.Range(block.Start, block.Order)]));
            return;
        }

        if (block.Kind == ConeKind.Rotated)
        {
            cones.Add(new ConeShape(ConeKind.Nonnegative, [block.Start + 1]));
        }

        foreach (int[] piece in PiecesOf(block))
        {
            cones.Add(new ConeShape(ConeKind.Rotated, [block.Start, nextAdded++, .. piece]));
        }
    }

    public static bool IsLong(Block block) => block.IsSecondOrder && block.Order > LongestWhole;

    /// <summary>The vertices of each xₖ.</summary>
    public static IEnumerable<int[]> PiecesOf(Block block) =>
        Enumerable.Range(FirstOfNorm(block), block.End - FirstOfNorm(block)).Chunk(PieceLength);

    private static int FirstOfNorm(Block block) => block.Start + (block.Kind == ConeKind.Rotated ? 2 : 1);

    private static int Pieces(Block block) => (block.End - FirstOfNorm(block) + PieceLength - 1) / PieceLength;
}
