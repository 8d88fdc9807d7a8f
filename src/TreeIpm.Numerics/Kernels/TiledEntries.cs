using System.Runtime.Intrinsics;
using CliqueTrees;

namespace TreeIpm.Numerics;

/// <summary>
/// Sparse symmetric matrices that together fill most of a triangle, listed by its tiles. A sum of uv' + vu' is then
/// best formed on whole tiles, which the registers hold, with another such sum in each vector lane.
/// </summary>
internal abstract class TiledEntries
{
    /// <summary>The vectors must go on for so many zeros.</summary>
    public const int Padding = TileRows * TileColumns;

    protected const int TileRows = 4;
    protected const int TileColumns = 3;

    protected TiledEntries(in SparseTriangles matrices, int order)
    {
        (int[] start, int[] rows, int[] columns, double[] values) = matrices;
        int across = order / TileColumns + 1;
        long[] keys = new long[start[^1]];
        var terms = new Term[keys.Length];
        for (int s = 0, k = 0; s < start.Length - 1; s++)
        {
            for (; k < start[s + 1]; k++)
            {
                keys[k] = SortKey.Of(rows[k] / TileRows * across + columns[k] / TileColumns, keys.Length - k);
                terms[k] = new Term(values[k], s, rows[k] % TileRows * TileColumns + columns[k] % TileColumns);
            }
        }

        Array.Sort(keys, terms);
        List<Tile> tiles = [];
        for (int k = 0, from = 0; k < keys.Length; k++)
        {
            int tile = SortKey.Major(keys[k]);
            if (k + 1 < keys.Length && SortKey.Major(keys[k + 1]) == tile) continue;
            tiles.Add(new Tile(tile / across * TileRows, tile % across * TileColumns, from, from = k + 1));
        }

        (Terms, Tiles) = (terms, [.. tiles]);
    }

    /// <summary>How many sums are formed at once.</summary>
    public abstract int Lanes { get; }

    /// <summary>Each tile's terms come from the last matrix.</summary>
    protected Term[] Terms { get; }

    protected Tile[] Tiles { get; }

    /// <param name="matrices">The matrices.</param>
    /// <param name="order">Their order.</param>
    /// <param name="bits">The width of the vectors. By default it is that of <see cref="Kernel.Best"/>.</param>
    public static TiledEntries Create(in SparseTriangles matrices, int order, int? bits = null) =>
        (bits ?? Kernel.BestBits) switch
        {
            512 => new TiledEntries<Vector512<double>, Vectors512<double>>(matrices, order),
            256 => new TiledEntries<Vector256<double>, Vectors256<double>>(matrices, order),
            _ => new TiledEntries<Vector128<double>, Vectors128<double>>(matrices, order),
        };

    /// <summary>
    /// As <see cref="Kernel.GatherPairs"/> for all matrices from the first on, but it adds to the result.
    /// </summary>
    /// <param name="pairs">
    /// The strips U₁, V₁, U₂, V₂ and so on, one under another, each <see cref="Lanes"/> tall.
    /// </param>
    /// <param name="first">The first matrix.</param>
    /// <param name="result">A strip with a column for each.</param>
    public abstract void AddPairs(in Dense pairs, int first, in Dense result);

    /// <summary>A coefficient of a matrix, and its place in its tile, by rows.</summary>
    protected readonly record struct Term(double Value, int Matrix, int Place);

    /// <summary>A tile's corner, and the range of its terms.</summary>
    protected readonly record struct Tile(int Row, int Column, int From, int To);
}
