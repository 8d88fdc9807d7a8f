namespace TreeIpm.Cones;

internal static class GramMatrix
{
    private const int TileWidth = 256;

    /// <summary>Adds a multiple of GG' to a front's lower triangle, at the ascending places of G's rows.</summary>
    public static void Add(double factor, in Dense g, int[] places, in Dense front)
    {
        using var scratch = new Scratch();
        Dense buffer = scratch.Matrix(g.Rows, Math.Min(g.Rows, TileWidth));
        for (int from = 0; from < g.Rows; from += TileWidth)
        {
            int width = Math.Min(TileWidth, g.Rows - from);
            Dense below = g.Part(from, 0, g.Rows - from, g.Columns);
            Dense tile = buffer.Part(0, 0, below.Rows, width);
            Kernel.Best.Multiply(factor, below, below.Part(0, 0, width, g.Columns).Transposed, tile);
            Kernel.Best.ExtendAdd(tile, places.AsSpan(from), front, width);
        }
    }
}
