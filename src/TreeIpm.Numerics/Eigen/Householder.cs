namespace TreeIpm.Numerics;

/// <summary>
/// Reduction of a symmetric matrix to Q T Q' by panels (Dongarra, Hammarling and Sorensen, 1989). Q is a product of
/// reflectors I - uu', and column k of the matrix keeps its u under the diagonal.
/// </summary>
internal static class Householder
{
    /// <summary>A trailing matrix of this order fits the cache, and the unblocked kernel finishes it.</summary>
    private const int UnblockedOrder = 160;

    private const int PanelWidth = 24;
    private const int ReflectorsAtOnce = 48;

    /// <summary>A column whose squares add up to less needs no reflector, and would make one overflow.</summary>
    private const double NegligibleSquares = 1e-290;

    public static void Reduce(in Dense matrix, Span<double> diagonal, Span<double> subdiagonal)
    {
        int n = matrix.Rows;
        int done = 0;
        for (; n - done > UnblockedOrder; done += PanelWidth)
        {
            Budget.Poll();
            ReducePanel(matrix.Part(done, done, n - done, n - done), diagonal[done..], subdiagonal[done..]);
        }

        Kernel.Best.Tridiagonalize(matrix.Part(done, done, n - done, n - done), diagonal[done..], subdiagonal[done..]);
    }

    /// <summary>Z = QZ. Some reflectors together are I - YU' (Bischof and Van Loan, 1987).</summary>
    public static void ApplyReflectors(in Dense reduced, in Dense z)
    {
        int n = reduced.Rows;
        for (int first = (n - 2) / ReflectorsAtOnce * ReflectorsAtOnce; first >= 0; first -= ReflectorsAtOnce)
        {
            int count = Math.Min(ReflectorsAtOnce, n - 1 - first);
            int rows = n - 1 - first;
            using var scratch = new Scratch();
            Dense u = scratch.Matrix(rows, count);
            Dense y = scratch.Matrix(rows, count);
            Dense gram = scratch.Matrix(count, count);
            Dense weights = scratch.Matrix(count, z.Columns);
            for (int j = 0; j < count; j++)
            {
                u.Column(j)[..j].Clear();
                reduced.Column(first + j, first + j + 1).CopyTo(u.Column(j, j));
            }

            Kernel.Best.Multiply(1, u.Transposed, u, gram, Into.Lower);
            for (int j = 0; j < count; j++)
            {
                u.Column(j).CopyTo(y.Column(j));
                for (int i = 0; i < j; i++) Kernel.Best.AddScaled(-gram[j, i], y.Column(i), y.Column(j));
            }

            Dense changed = z.Part(first + 1, 0, rows, z.Columns);
            Kernel.Best.Multiply(1, u.Transposed, changed, weights);
            Kernel.Best.Multiply(-1, y, weights, changed, Into.Add);
        }
    }

    /// <summary>Reduces the first columns. The rest is updated once, by A -= UW' + WU'.</summary>
    private static void ReducePanel(in Dense a, Span<double> diagonal, Span<double> subdiagonal)
    {
        Kernel kernel = Kernel.Best;
        int n = a.Rows;
        using var scratch = new Scratch();

        // U, W and U again, so that both [U W] and [W U] are there.
        Dense buffer = scratch.Matrix(n, 3 * PanelWidth);
        Dense us = buffer.Part(0, 0, n, PanelWidth);
        Dense ws = buffer.Part(0, PanelWidth, n, PanelWidth);
        for (int k = 0; k < PanelWidth; k++)
        {
            Span<double> column = a.Column(k, k);
            for (int j = 0; j < k; j++)
            {
                kernel.AddScaled(-ws[k, j], us.Column(j, k), column);
                kernel.AddScaled(-us[k, j], ws.Column(j, k), column);
            }

            diagonal[k] = column[0];
            Span<double> u = column[1..];
            subdiagonal[k] = MakeReflector(u);
            u.CopyTo(us.Column(k, k + 1));
            u.CopyTo(buffer.Column(2 * PanelWidth + k, k + 1));

            Span<double> w = ws.Column(k, k + 1);
            SymmetricProduct.Multiply(a.Part(k + 1, k + 1, u.Length, u.Length), us.Part(k + 1, k, u.Length, 1), w);
            for (int j = 0; j < k; j++)
            {
                kernel.AddScaled(-kernel.Dot(ws.Column(j, k + 1), u), us.Column(j, k + 1), w);
                kernel.AddScaled(-kernel.Dot(us.Column(j, k + 1), u), ws.Column(j, k + 1), w);
            }

            kernel.AddScaled(-kernel.Dot(u, w) / 2, u, w);
        }

        int rest = n - PanelWidth;
        Dense left = buffer.Part(PanelWidth, 0, rest, 2 * PanelWidth);
        Dense right = buffer.Part(PanelWidth, PanelWidth, rest, 2 * PanelWidth);
        kernel.Multiply(-1, left, right.Transposed, a.Part(PanelWidth, PanelWidth, rest, rest), Into.Add | Into.Lower);
    }

    /// <summary>Replaces x by the u with (I - uu')x = βe₁, and returns β.</summary>
    private static double MakeReflector(Span<double> x)
    {
        double head = x[0];
        double tail = Kernel.Best.Dot(x[1..], x[1..]);
        if (tail <= NegligibleSquares)
        {
            x.Clear();
            return head;
        }

        double image = -Math.CopySign(Math.Sqrt(head * head + tail), head);
        x[0] = head - image;
        Kernel.Best.Scale(1 / Math.Sqrt(image * (image - head)), x, x);
        return image;
    }

    /// <summary>y = Ax for a symmetric A, in bands of columns whose number depends on the order alone.</summary>
    private sealed class SymmetricProduct : IParallelWork
    {
        private const int EntriesPerPiece = 100_000;
        private const int MostPieces = 16;

        [ThreadStatic]
        private static SymmetricProduct? ofThread;

        private Dense matrix;
        private Dense x;
        private Dense parts;

        public static void Multiply(in Dense matrix, in Dense x, Span<double> result)
        {
            int n = matrix.Rows;
            int pieces = (int)Math.Clamp((long)n * n / EntriesPerPiece / 2 * 2, 1, MostPieces);
            using var scratch = new Scratch();
            SymmetricProduct job = ofThread ??= new SymmetricProduct();
            job.matrix = matrix;
            job.x = x;
            job.parts = scratch.Matrix(n, pieces);
            try
            {
                ParallelRegion.Run(job, pieces);
                job.parts.Column(0).CopyTo(result);
                for (int piece = 1; piece < pieces; piece++)
                {
                    int from = job.FirstColumn(piece);
                    Kernel.Best.AddScaled(1, job.parts.Column(piece, from), result[from..]);
                }
            }
            finally
            {
                // The job outlives the solve, and must not keep its matrices.
                job.matrix = job.x = job.parts = default;
            }
        }

        public void Run(int piece)
        {
            int from = FirstColumn(piece);
            Dense band = matrix.Part(from, from, matrix.Rows - from, FirstColumn(piece + 1) - from);
            Kernel.Best.MultiplySymmetric(band, x.Column(0, from), parts.Column(piece, from));
        }

        /// <summary>The bands have equal areas.</summary>
        private int FirstColumn(int piece) =>
            piece == parts.Columns
                ? matrix.Rows
                : (int)(matrix.Rows * (1 - Math.Sqrt(1 - (double)piece / parts.Columns))) / 4 * 4;
    }
}
