using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// Cholesky of a large matrix, a panel of columns at a time. The rows under a panel's square are solved in strips, and
// those strips then serve as both packed operands of the update. The next square is factored as soon as it is updated,
// while other threads update the rest.
internal sealed unsafe partial class Kernel<T>
{
    /// <summary>A multiple of every strip's height. A strip of so many columns stays in the first cache.</summary>
    private const int PanelWidth = 120;

    private const int BlockedFromOrder = 160;
    private const int BlockedFromColumns = 32;

    /// <summary>The columns of a triangular solve between two products.</summary>
    private const int SolvedAtOnce = 8;

    /// <summary>The rows that one piece solves or updates.</summary>
    private const int PieceRows = 48;

    private static bool SuitsBlocks(in Dense matrix, int count, PivotRule? rule, int first)
    {
        if (matrix.Rows < BlockedFromOrder || count < BlockedFromColumns) return false;
        for (int j = 1; j < count && rule is not null; j++)
        {
            if (rule.Signs[first + j, 0] != rule.Signs[first, 0]) return false;
        }

        return true;
    }

    private sealed class BlockCholesky : IParallelWork
    {
        private static readonly int[] Consecutive = [.. Enumerable.Range(0, PanelWidth)];

        [ThreadStatic]
        private static BlockCholesky? ofThread;

        private Kernel<T>? kernel;
        private PivotRule? rule;
        private Dense matrix;
        private Dense strips;
        private int count;
        private int first;
        private double sign;

        // The current panel, and whether its rows are being solved or its update applied.
        private int from;
        private int to;
        private bool solving;
        private bool failed;

        /// <summary>The end of the next panel's square, which the update's first piece takes.</summary>
        private int NextEnd => Math.Min(matrix.Rows, to + PanelWidth);

        public static bool Run(Kernel<T> kernel, in Dense matrix, int count, PivotRule? rule, int first)
        {
            BlockCholesky job = ofThread ??= new BlockCholesky();
            using var scratch = new Scratch();
            job.kernel = kernel;
            job.rule = rule;
            job.matrix = matrix;
            job.strips = scratch.Matrix(TileRows * Math.Min(count, PanelWidth), Pieces(matrix.Rows, TileRows));
            job.count = count;
            job.first = first;
            job.sign = rule?.Signs[first, 0] ?? 1;
            try
            {
                return job.Factor();
            }
            finally
            {
                // The job outlives the solve, and must not keep its matrices.
                job.matrix = job.strips = default;
                job.rule = null;
            }
        }

        public void Run(int piece)
        {
            if (solving)
            {
                int start = to + piece * PieceRows;
                for (int row = start; row < Math.Min(matrix.Rows, start + PieceRows); row += TileRows) Solve(row);
            }
            else if (piece == 0)
            {
                Update(to, NextEnd);
                FactorSquare(to);
            }
            else
            {
                int start = NextEnd + (piece - 1) * PieceRows;
                Update(start, Math.Min(matrix.Rows, start + PieceRows));
            }
        }

        private static int Pieces(int length, int each) => (length + each - 1) / each;

        private bool Factor()
        {
            failed = false;
            FactorSquare(0);
            for (from = 0; from < count && !failed; from = to)
            {
                to = Math.Min(count, from + PanelWidth);
                solving = true;
                ParallelRegion.Run(this, Pieces(matrix.Rows - to, PieceRows));
                solving = false;
                if (to < matrix.Columns) ParallelRegion.Run(this, 1 + Pieces(matrix.Rows - NextEnd, PieceRows));
            }

            return !failed;
        }

        private void FactorSquare(int start)
        {
            int order = Math.Min(count - start, PanelWidth);
            if (order > 0) failed = !kernel!.FactorPanel(matrix.Part(start, start, order, order), first + start, rule);
        }

        private Dense Strip(int row) =>
            new(strips.Data, strips.Offset + (row - to) / TileRows * strips.Rows, TileRows, to - from, 1, TileRows);

        /// <summary>Solves the panel's rows from this one, and stores them in the matrix and in their strip.</summary>
        [MethodImpl(Hot)]
        private void Solve(int row)
        {
            int width = to - from;
            Dense rows = matrix.Part(row, from, Math.Min(TileRows, matrix.Rows - row), width);
            Dense strip = Strip(row);
            if (rows.Rows == TileRows)
            {
                kernel!.CopyStrip(rows, strip);
            }
            else
            {
                strip.Slice(0, TileRows * width).Clear();
                for (int j = 0; j < width; j++) rows.Column(j).CopyTo(strip.Column(j));
            }

            for (int done = 0; done < width; done += SolvedAtOnce)
            {
                int next = Math.Min(SolvedAtOnce, width - done);
                SubtractSolved(strip, done, next);
                Dense triangle = matrix.Part(from + done, from + done, next, next);
                kernel!.SolveForward(triangle, Consecutive.AsSpan(done), 0, strip);
            }

            if (sign < 0) kernel!.Scale(sign, strip.Slice(0, TileRows * width), strip.Slice(0, TileRows * width));
            if (rows.Rows == TileRows) kernel!.CopyStrip(strip, rows);
            for (int j = 0; j < width && rows.Rows < TileRows; j++) strip.Column(j)[..rows.Rows].CopyTo(rows.Column(j));
        }

        /// <summary>Subtracts the contribution of a strip's solved columns from its next ones.</summary>
        [MethodImpl(Hot)]
        private void SubtractSolved(in Dense strip, int done, int next)
        {
            if (done == 0) return;
            var operands = new Operands
            {
                Alpha = -1,
                Add = true,
                Depth = done,
                LeftStep = TileRows,
                RightStep = matrix.ColumnStride,
                RightAcross = 1,
                Stride = TileRows,
            };
            fixed (double* x = &strip[0, 0], factor = &matrix[from + done, from])
            {
                for (int j = 0; j < next; j += TileColumns)
                {
                    int width = Math.Min(TileColumns, next - j);
                    MultiplyTile(operands, x, factor + j, x + (done + j) * TileRows, TileRows, width);
                }
            }
        }

        /// <summary>Subtracts the panel's L D L' from some rows, as far right as the diagonal.</summary>
        [MethodImpl(Hot)]
        private void Update(int firstRow, int endRow)
        {
            var operands = new Operands
            {
                Alpha = -sign,
                Add = true,
                Depth = to - from,
                LeftStep = TileRows,
                RightStep = TileRows,
                RightAcross = 1,
                Stride = matrix.ColumnStride,
            };
            nint stripLength = strips.Rows;
            fixed (double* packed = &strips[0, 0], corner = &matrix[to, to])
            {
                int rows = endRow - to;
                int columns = Math.Min(endRow, matrix.Columns) - to;
                for (int j = 0, width; j < columns; j += width)
                {
                    width = Math.Min(Math.Min(TileColumns, columns - j), TileRows - j % TileRows);
                    double* right = packed + j / TileRows * stripLength + j % TileRows;
                    for (int i = Math.Max(firstRow - to, j / TileRows * TileRows); i < rows; i += TileRows)
                    {
                        // Vectors that lie wholly above the diagonal are left out.
                        int above = Math.Max(0, j - i) / T.Count * T.Count;
                        double* left = packed + i / TileRows * stripLength + above;
                        double* tile = corner + i + above + j * operands.Stride;
                        int height = Math.Min(TileRows, rows - i) - above;
                        MultiplyTile(operands, left, right, tile, height, width);
                    }
                }
            }
        }
    }
}
