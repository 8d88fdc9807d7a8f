using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace TreeIpm.Numerics;

// The left-looking factorization, a panel of columns at a time. A panel is cut into tiles three vectors tall. The
// matrix is scaled by powers of two to a diagonal near 1, which keeps it in the range of singles.
internal sealed unsafe partial class TiledCholesky<TNumber, TVector, TOps> : TiledCholesky, IParallelWork
    where TNumber : unmanaged, INumber<TNumber>
    where TVector : unmanaged
    where TOps : struct, IVectors<TVector, TNumber>
{
    private const MethodImplOptions Hot = Compilation.Hot;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>The most tiles that one piece updates. They stay in the second cache, with their operands.</summary>
    private const int MostTilesInPiece = 8;

    private const int PiecesPerThread = 4;

    private readonly int order;

    /// <summary>The order in whole tiles. The matrix is padded with the identity.</summary>
    private readonly int padded;

    /// <summary>The first panel. Each later one takes the storage of the matrix's panel before it.</summary>
    private readonly (double[] Data, int Offset) spare;
    private readonly double[] scales;
    private readonly TNumber[] inversePivots;
    private Dense matrix;
    private int origin;
    private PivotRule? rule;
    private int firstPivot;

    // The work that is being shared.
    private Step step;
    private int panel;
    private int tilesInPiece;

    public TiledCholesky(int order)
    {
        this.order = order;
        padded = Pieces(order, Height) * Height;
        spare = Storage.Allocate((long)padded * Width * sizeof(TNumber) / sizeof(double));
        scales = new double[padded];
        inversePivots = new TNumber[padded];
        vector = new TNumber[padded];
        partialSums = new TNumber[Pieces(padded, SolvedRows) * Width];
    }

    private enum Step
    {
        Update,
        Eliminate,
        Forward,
        Backward,
    }

    private static int Lanes
    {
        [MethodImpl(Inline)]
        get => sizeof(TVector) / sizeof(TNumber);
    }

    private static int Height
    {
        [MethodImpl(Inline)]
        get => 3 * Lanes;
    }

    /// <summary>Smaller entries become zero. Their products would be subnormal, which is slow.</summary>
    private static TNumber Negligible => TNumber.CreateTruncating(typeof(TNumber) == typeof(float) ? 1e-15 : 1e-140);

    /// <summary>The first row and column of the current panel.</summary>
    private int From => panel * Width;

    /// <summary>The end of its columns, and of the square on top of it.</summary>
    private int To => Math.Min(padded, From + Width);

    public override double this[int row, int column] =>
        double.CreateTruncating(Tiles(column / Width, row / Height * Height)[column % Width * Height + row % Height])
        / scales[row];

    public override void Factor(in Dense matrix, PivotRule rule, int first)
    {
        (this.matrix, this.rule, firstPivot) = (matrix, rule, first);
        fixed (double* corner = &matrix[0, 0])
        {
            origin = matrix.Offset + (int)(-(nint)corner / sizeof(double) & (Storage.Line - 1));
        }

        for (int i = 0; i < padded; i++)
        {
            double diagonal = i < order ? matrix[i, i] : 1;
            scales[i] = double.IsNormal(diagonal) ? Math.ScaleB(1, -Math.ILogB(diagonal) / 2) : 1;
        }

        for (panel = 0; From < padded; panel++)
        {
            int below = (padded - To) / Height;
            tilesInPiece = Math.Clamp(below / (PiecesPerThread * ParallelRegion.AvailableThreads), 1, MostTilesInPiece);
            Share(Step.Update, 1 + Pieces(below, tilesInPiece));
            Share(Step.Eliminate, Pieces(below, tilesInPiece));
        }
    }

    public void Run(int piece)
    {
        switch (step)
        {
            case Step.Update when piece == 0:
                // The square is factored while other threads update the rows under it.
                Update(From, To);
                Eliminate(From, To);
                break;
            case Step.Update:
                Update(FirstRowOf(piece - 1), FirstRowOf(piece));
                break;
            case Step.Eliminate:
                Eliminate(FirstRowOf(piece), FirstRowOf(piece + 1));
                break;
            case Step.Forward:
                SubtractForward(piece);
                break;
            default:
                SumBackward(piece);
                break;
        }
    }

    private static int Pieces(int length, int each) => (length + each - 1) / each;

    private void Share(Step next, int pieces)
    {
        step = next;
        ParallelRegion.Run(this, pieces);
    }

    private int FirstRowOf(int piece) => Math.Min(padded, To + piece * tilesInPiece * Height);

    /// <summary>A panel's tiles, from the one that begins at a row.</summary>
    private Span<TNumber> Tiles(int ofPanel, int row)
    {
        Span<double> storage = ofPanel == 0
            ? spare.Data.AsSpan(spare.Offset)
            : matrix.Data.AsSpan(origin + (ofPanel - 1) * Width * matrix.ColumnStride);
        int length = (padded - ofPanel * Width) * Width * sizeof(TNumber) / sizeof(double);
        return MemoryMarshal.Cast<double, TNumber>(storage[..length])[((row - ofPanel * Width) * Width)..];
    }

    /// <summary>Copies some rows of the panel into their tiles, and subtracts the products of earlier panels.</summary>
    [MethodImpl(Hot)]
    private void Update(int firstRow, int endRow)
    {
        int length = (endRow - firstRow) * Width;
        fixed (TNumber* tiles = Tiles(panel, firstRow))
        {
            CopyIn(firstRow, endRow, tiles);
            for (int earlier = 0; earlier < panel; earlier++)
            {
                fixed (TNumber* left = Tiles(earlier, firstRow), right = Tiles(earlier, From))
                fixed (TNumber* nextLeft = Tiles(earlier + 1, firstRow), nextRight = Tiles(earlier + 1, From))
                {
                    // The next operands come from memory, and are fetched during these products.
                    byte* ahead = (byte*)nextLeft;
                    for (int j = 0; j < To - From; j += Height)
                    {
                        for (int i = Math.Max(0, From + j - firstRow); i < endRow - firstRow; i += Height)
                        {
                            for (int k = 0; k < Height; k += Columns)
                            {
                                TNumber* target = tiles + i * Width + (j + k) * Height;
                                SubtractProduct(left + i * Width, right + j * Width + k, Width, target, ahead);
                                bool endsLeft = ahead < nextLeft + length && ahead + BytesAhead >= nextLeft + length;
                                ahead = endsLeft ? (byte*)nextRight : ahead + BytesAhead;
                            }
                        }
                    }
                }

                Budget.Poll();
            }
        }
    }

    [MethodImpl(Hot)]
    private void CopyIn(int firstRow, int endRow, TNumber* tiles)
    {
        TVector least = TOps.All(Negligible);
        fixed (double* source = &matrix[0, 0], scale = scales)
        {
            for (int j = From; j < To; j++)
            {
                double* column = source + (nint)j * matrix.ColumnStride;
                TNumber* to = tiles + (j - From) * Height;
                for (int row = firstRow; row < endRow; row += Height, to += Height * Width)
                {
                    bool isWhole = row >= j && row + Height <= order;
                    for (int i = 0; isWhole && i < Height; i += Lanes)
                    {
                        Prefetch(column + 2 * (nint)matrix.ColumnStride + row + i);
                        Store(TOps.Flush(TOps.Products(scale[j], column + row + i, scale + row + i), least), to + i);
                    }

                    for (int i = row; !isWhole && i < row + Height; i++)
                    {
                        double entry = i >= j && i < order ? scale[j] * column[i] * scale[i] : i == j ? 1 : 0;
                        to[i - row] = TNumber.CreateTruncating(entry);
                    }
                }
            }
        }
    }

    /// <summary>Turns updated rows into those of L, by a triangular solve with the square's rows before them.</summary>
    [MethodImpl(Hot)]
    private void Eliminate(int firstRow, int endRow)
    {
        TVector least = TOps.All(Negligible);
        fixed (TNumber* square = Tiles(panel, From))
        {
            for (int row = firstRow; row < endRow; row += Height)
            {
                TNumber* tile = square + (row - From) * Width;
                for (int j = 0; j < Math.Min(To, row + Height) - From; j++)
                {
                    // Row j of the square, and the first column of the group that one product updates.
                    TNumber* weights = square + j / Height * Height * Width + j % Height;
                    TNumber* column = tile + j * Height;
                    int group = j - j % Columns;
                    if (j == group && j > 0) SubtractProduct(tile, weights, j, column, (byte*)column);
                    var sum = TileColumn.Load(column);
                    for (int k = group; k < j; k++) sum = sum.Plus(TOps.All(-weights[k * Height]), tile + k * Height);
                    sum.Store(column);
                    int onDiagonal = From + j - row;
                    TNumber root = onDiagonal >= 0 ? TakePivot(From + j, column[onDiagonal]) : default;
                    sum.Times(TOps.All(inversePivots[From + j]), least).Store(column);
                    if (onDiagonal < 0) continue;
                    new Span<TNumber>(column, onDiagonal).Clear();
                    column[onDiagonal] = root;
                }
            }
        }
    }

    /// <summary>Returns the root of the pivot that the rule accepts, and keeps its inverse.</summary>
    private TNumber TakePivot(int index, TNumber computed)
    {
        double scale = scales[index];
        double pivot = double.CreateTruncating(computed) / scale / scale;
        double root = index < order ? Math.Sqrt(rule!.Accept(firstPivot + index, pivot)) * scale : 1;
        inversePivots[index] = TNumber.CreateTruncating(1 / root);
        return TNumber.CreateTruncating(root);
    }
}
