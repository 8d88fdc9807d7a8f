using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// The matrix product, blocked and packed for the caches after Goto and van de Geijn (2008).
// Each entry of C sums the same terms in the same order however the work is split.
internal sealed unsafe partial class Kernel<T>
{
    /// <summary>Storing an entry of C costs about as much as this many products.</summary>
    private const int StoreCost = 8;

    /// <summary>A strided operand that spans more numbers than this leaves the first cache, and is packed.</summary>
    private const int FirstCacheNumbers = 4096;

    private const int LeastPrefetchedDepth = 32;
    private const int WidestStrip = 2 * BlockRows;

    private const int BlockDepth = 256;
    private const int BlockRows = 192;
    private const int BlockColumns = 1536;
    private const double SharedProducts = 1.5e6;

    // Entries of B and C that stay in a core's own cache.
    private const long Cached = 250_000;

    [MethodImpl(Hot)]
    public override void Multiply(
        double alpha,
        in Dense a,
        in Dense b,
        in Dense c,
        Into into = Into.Replace,
        in Dense diagonal = default
    )
    {
        if (a.Rows != c.Rows || b.Columns != c.Columns || a.Columns != b.Rows)
        {
            throw new ArgumentException("The sizes do not match.", nameof(c));
        }

        if (c.Rows == 0 || c.Columns == 0) return;
        if (a.Columns == 0)
        {
            for (int j = 0; j < c.Columns && (into & Into.Add) == 0; j++) c.Column(j).Clear();
        }
        else if (
            (double)c.Rows * c.Columns * (a.Columns + StoreCost) > SharedProducts
            && ParallelRegion.AvailableThreads > 1
        )
        {
            SharedProduct.Run(alpha, a, b, c, into, diagonal);
        }
        else
        {
            MultiplyBlocked(alpha, a, b, c, (into & Into.Add) != 0, (into & Into.Lower) != 0 ? 0 : c.Columns, diagonal);
        }
    }

    /// <summary>The product on the entries with column ≤ row + <paramref name="above"/>.</summary>
    [MethodImpl(Hot)]
    private static void MultiplyBlocked(
        double alpha,
        in Dense a,
        in Dense b,
        in Dense c,
        bool add,
        int above,
        in Dense diagonal
    )
    {
        int m = c.Rows;
        int n = c.Columns;
        int depth = a.Columns;
        int most = Math.Min(depth, BlockDepth);
        bool packLeft = a.RowStride != 1 || (n > 3 * TileColumns && (long)a.ColumnStride * most > FirstCacheNumbers);
        bool packRight =
            diagonal.Data is not null
            || (m > 2 * TileRows && b.RowStride != 1 && (long)b.RowStride * most > FirstCacheNumbers);

        // With 512-bit vectors the second cache is likely a megabyte, and otherwise half that. There a large B that is
        // read in place is fetched ahead.
        bool far = IsWide && packLeft && !packRight && depth >= LeastPrefetchedDepth && (long)n * (m + depth) > Cached;
        int blockRows = far ? 2 * BlockRows : IsWide ? BlockRows : BlockRows / 2;
        using var scratch = new Scratch();
        Dense leftBuffer = scratch.Matrix(packLeft ? blockRows * most : 1, 1);
        Dense rightBuffer = scratch.Matrix(packRight ? (Math.Min(n, BlockColumns) + TileColumns) * most : 1, 1);
        Operands operands = default;
        operands.Alpha = alpha;
        operands.Stride = c.ColumnStride;
        operands.LeftStep = packLeft ? TileRows : a.ColumnStride;
        (operands.RightStep, operands.RightAcross) = packRight ? (TileColumns, 1) : (b.RowStride, b.ColumnStride);
        fixed (
            double* pa = &a[0, 0],
                pb = &b[0, 0],
                pc = &c[0, 0],
                packedLeft = &leftBuffer[0, 0],
                packedRight = &rightBuffer[0, 0],
                pd = diagonal.Data
        )
        {
            for (int j0 = 0; j0 < n; j0 += BlockColumns)
            {
                int columns = Math.Min(BlockColumns, n - j0);
                for (int k0 = 0; k0 < depth; k0 += BlockDepth)
                {
                    int length = Math.Min(BlockDepth, depth - k0);
                    operands.Depth = length;
                    operands.Add = add || k0 > 0;
                    double* right = pb + (nint)k0 * b.RowStride + (nint)j0 * b.ColumnStride;
                    if (packRight)
                    {
                        Pack(
                            right,
                            b.ColumnStride,
                            b.RowStride,
                            columns,
                            length,
                            TileColumns,
                            pd is null ? null : pd + diagonal.Offset + k0,
                            packedRight
                        );
                    }

                    for (int i0 = Math.Max(0, j0 - above); i0 < m; i0 += blockRows)
                    {
                        int rows = Math.Min(blockRows, m - i0);
                        if (rows == blockRows) Budget.Poll();
                        double* left = pa + (nint)i0 * a.RowStride + (nint)k0 * a.ColumnStride;
                        if (packLeft)
                        {
                            Pack(left, a.RowStride, a.ColumnStride, rows, length, TileRows, null, packedLeft);
                        }

                        for (int j = 0; j < columns; j += TileColumns)
                        {
                            double* strip = packRight ? packedRight + j * length : right + (nint)j * b.ColumnStride;
                            int first = Math.Max(0, j0 + j - above - i0) / T.Count * T.Count;
                            for (int i = first, height; i < rows; i += height)
                            {
                                int within = packLeft ? i % TileRows : 0;
                                height = Math.Min(TileRows - within, rows - i);
                                double* panel = packLeft ? packedLeft + (i - within) * length + within : left + i;
                                double* tile = pc + i0 + i + (j0 + j) * operands.Stride;
                                if (far)
                                {
                                    operands.Ahead =
                                        strip + (TileColumns + i / TileRows % TileColumns) * (nint)b.ColumnStride;
                                }

                                int width = Math.Min(TileColumns, columns - j);
                                bool isFar = far && height == TileRows;
                                if (isFar) MultiplyTile<Far>(operands, panel, strip, tile, height, width);
                                else MultiplyTile(operands, panel, strip, tile, height, width);
                            }
                        }
                    }
                }
            }
        }
    }

    /// <summary>
    /// Copies a block into panels of <paramref name="width"/> lines, each stored step by step, and scales the steps.
    /// </summary>
    [MethodImpl(Hot)]
    private static void Pack(
        double* from,
        nint across,
        nint along,
        int lines,
        int steps,
        int width,
        double* scales,
        double* to
    )
    {
        for (int line = 0; line < lines; line += width)
        {
            int count = Math.Min(width, lines - line);
            double* source = from + line * across;
            for (int k = 0; k < steps; k++, source += along, to += width)
            {
                double scale = scales is null ? 1 : scales[k];
                if (across != 1)
                {
                    for (int i = 0; i < count; i++) to[i] = scale * source[i * across];
                    continue;
                }

                T all = T.All(scale);
                int whole = count & -T.Count;
                Prefetch(source + width);
                for (int i = 0; i < whole; i += T.Count) (all * T.Load(source + i)).Store(to + i);
                if (whole < count)
                {
                    (all * T.Load(source + whole, T.First(count - whole))).Store(to + whole);
                }
            }
        }
    }

    /// <summary>A product cut into strips of columns, or of rows where it is tall, for a parallel region.</summary>
    private sealed class SharedProduct : IParallelWork
    {
        [ThreadStatic]
        private static SharedProduct? ofThread;

        private Dense a;
        private Dense b;
        private Dense c;
        private Dense diagonal;
        private double alpha;
        private Into into;
        private bool byRows;
        private int strip;

        public static void Run(double alpha, in Dense a, in Dense b, in Dense c, Into into, in Dense diagonal)
        {
            SharedProduct job = ofThread ??= new SharedProduct();
            job.alpha = alpha;
            job.a = a;
            job.b = b;
            job.c = c;
            job.into = into;
            job.diagonal = diagonal;
            job.byRows = c.Rows > 2 * c.Columns;
            int length = job.byRows ? c.Rows : c.Columns;
            int pieces = Math.Max(
                length / WidestStrip,
                (job.byRows || (into & Into.Lower) != 0 ? 2 : 1) * ParallelRegion.AvailableThreads
            );
            job.strip = (length + pieces * TileRows - 1) / (pieces * TileRows) * TileRows;
            try
            {
                ParallelRegion.Run(job, (length + job.strip - 1) / job.strip);
            }
            finally
            {
                // The job outlives the solve, and must not keep its matrices.
                job.a = job.b = job.c = job.diagonal = default;
            }
        }

        public void Run(int piece)
        {
            int from = piece * strip;
            int count = Math.Min(strip, (byRows ? c.Rows : c.Columns) - from);
            bool lower = (into & Into.Lower) != 0;
            int row = byRows || lower ? from : 0;
            int rows = byRows ? count : c.Rows - row;
            int column = byRows ? 0 : from;
            int columns = byRows ? c.Columns : count;
            if (rows <= 0) return;
            MultiplyBlocked(
                alpha,
                a.Part(row, 0, rows, a.Columns),
                b.Part(0, column, b.Rows, columns),
                c.Part(row, column, rows, columns),
                (into & Into.Add) != 0,
                lower ? row - column : columns,
                diagonal
            );
        }
    }
}
