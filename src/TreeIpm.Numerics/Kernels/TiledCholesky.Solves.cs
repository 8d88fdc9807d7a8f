using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// The triangular solves, in the factor's own precision. They read it once from memory, which all threads share in.
internal sealed unsafe partial class TiledCholesky<TNumber, TVector, TOps>
{
    /// <summary>The rows of a piece. The backward solve adds up the pieces' sums, so it is fixed.</summary>
    private const int SolvedRows = 2 * Width;

    /// <summary>How many numbers ahead the solves prefetch.</summary>
    private const int NumbersAhead = 384;

    private readonly TNumber[] vector;

    /// <summary>In the backward solve, each piece's sums for the panel's columns.</summary>
    private readonly TNumber[] partialSums;

    public override void SolveForward(Span<double> x)
    {
        Kernel.Best.MultiplyEntries(1, x[..order], scales, x);
        double unit = TakeVector(x);
        for (panel = 0; From < padded; panel++)
        {
            SolveSquareForward();
            Share(Step.Forward, Pieces(padded - To, SolvedRows));
        }

        for (int i = 0; i < order; i++) x[i] = unit * double.CreateTruncating(vector[i]);
    }

    public override void SolveBackward(Span<double> x)
    {
        double unit = TakeVector(x);
        for (panel = (padded - 1) / Width; panel >= 0; panel--)
        {
            int pieces = Pieces(padded - To, SolvedRows);
            Share(Step.Backward, pieces);
            for (int piece = 0; piece < pieces; piece++)
            {
                for (int j = 0; j < Width; j++) vector[From + j] -= partialSums[piece * Width + j];
            }

            SolveSquareBackward();
        }

        for (int i = 0; i < order; i++) x[i] = unit * double.CreateTruncating(vector[i]) * scales[i];
    }

    /// <summary>Divides x by a power of two that brings it near 1, and returns that.</summary>
    private double TakeVector(ReadOnlySpan<double> x)
    {
        double largest = Norms.Largest(x[..order]);
        double unit = double.IsNormal(largest) ? Math.ScaleB(1, Math.ILogB(largest)) : 1;
        for (int i = 0; i < order; i++) vector[i] = TNumber.CreateTruncating(x[i] / unit);
        vector.AsSpan(order).Clear();
        return unit;
    }

    /// <summary>Subtracts a tile's product with the start of x from the tile's own rows.</summary>
    [MethodImpl(Hot)]
    private static void SubtractTimes(TNumber* tile, TNumber* x, int columns, TNumber* rows)
    {
        var sum = TileColumn.Load(rows);
        for (int j = 0; j < columns; j++, tile += Height)
        {
            PrefetchColumn(tile + NumbersAhead);
            sum = sum.Plus(TOps.All(-x[j]), tile);
        }

        sum.Store(rows);
    }

    [MethodImpl(Inline)]
    private static void PrefetchColumn(TNumber* column)
    {
        Prefetch(column);
        if (IsWide) Prefetch(column + Lanes);
        Prefetch(column + Height - 1);
    }

    [MethodImpl(Hot)]
    private void SolveSquareForward()
    {
        fixed (TNumber* square = Tiles(panel, From), x = &vector[From], inverse = &inversePivots[From])
        {
            for (int row = 0; row < To - From; row += Height)
            {
                TNumber* tile = square + row * Width;
                SubtractTimes(tile, x, row, x + row);
                for (int j = row; j < row + Height; j++)
                {
                    x[j] *= inverse[j];
                    for (int i = j + 1; i < row + Height; i++) x[i] -= tile[j * Height + i - row] * x[j];
                }
            }
        }
    }

    [MethodImpl(Hot)]
    private void SubtractForward(int piece)
    {
        int firstRow = To + piece * SolvedRows;
        fixed (TNumber* tiles = Tiles(panel, firstRow), x = vector)
        {
            for (int row = firstRow; row < Math.Min(padded, firstRow + SolvedRows); row += Height)
            {
                SubtractTimes(tiles + (row - firstRow) * Width, x + From, Width, x + row);
            }
        }
    }

    [MethodImpl(Hot)]
    private void SumBackward(int piece)
    {
        int firstRow = To + piece * SolvedRows;
        Span<TVector> sums = stackalloc TVector[Width];
        sums.Clear();
        fixed (TNumber* tiles = Tiles(panel, firstRow), x = vector)
        {
            TNumber* column = tiles;
            for (int row = firstRow; row < Math.Min(padded, firstRow + SolvedRows); row += Height)
            {
                var known = TileColumn.Load(x + row);
                for (int j = 0; j < Width; j++, column += Height)
                {
                    PrefetchColumn(column + NumbersAhead);
                    sums[j] = known.AddProductsTo(sums[j], column);
                }
            }
        }

        for (int j = 0; j < Width; j++) partialSums[piece * Width + j] = TOps.Sum(sums[j]);
    }

    [MethodImpl(Hot)]
    private void SolveSquareBackward()
    {
        fixed (TNumber* square = Tiles(panel, From), x = &vector[From], inverse = &inversePivots[From])
        {
            for (int row = To - From - Height; row >= 0; row -= Height)
            {
                TNumber* tile = square + row * Width;
                for (int j = row + Height - 1; j >= row; j--)
                {
                    for (int i = j + 1; i < row + Height; i++) x[j] -= tile[j * Height + i - row] * x[i];
                    x[j] *= inverse[j];
                }

                var known = TileColumn.Load(x + row);
                for (int j = 0; j < row; j++) x[j] -= TOps.Sum(known.AddProductsTo(default, tile + j * Height));
            }
        }
    }
}
