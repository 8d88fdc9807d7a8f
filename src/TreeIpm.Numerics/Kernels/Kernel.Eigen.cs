using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

// The symmetric eigenproblem by Householder reduction and implicit QL (Golub and Van Loan, section 8.3).
// Reflectors and rotations act on each row of the basis alone, so they are applied to strips of rows held in vectors.
internal sealed unsafe partial class Kernel<T>
{
    /// <summary>A column whose squares add up to less needs no reflector, and would make one overflow.</summary>
    private const double NegligibleSquares = 1e-290;

    /// <summary>The numbers in one batch of rotations, which stays in the second cache.</summary>
    private const int MostRecordedRotations = 32768;

    private const int SharedFromOrder = 96;

    private const int PolledFromOrder = 256;

    private static int StripRows => 2 * T.Count;

    [MethodImpl(Hot)]
    public override void Tridiagonalize(in Dense matrix, Span<double> diagonal, Span<double> subdiagonal)
    {
        int n = matrix.Rows;
        int padded = n + T.Count;
        nint stride = matrix.ColumnStride;
        using var scratch = new Scratch();
        Span<double> buffer = scratch.Vector(4 * padded);
        buffer.Clear();
        fixed (double* a = &matrix[0, 0], vectors = buffer)
        {
            // The update A -= v w' + w v' of one step is applied while the next step forms p = A u.
            double* v = vectors;
            double* w = v + padded;
            double* u = w + padded;
            double* p = u + padded;
            for (int k = 0; k < n; k++)
            {
                double* column = a + k * stride;
                double tail = 0;
                for (int i = k; i < n; i++) column[i] -= v[i] * w[k] + w[i] * v[k];
                diagonal[k] = column[k];
                if (k == n - 1) break;
                if (n - k > PolledFromOrder) Budget.Poll();
                for (int i = k + 2; i < n; i++) tail += column[i] * column[i];
                double head = column[k + 1];
                double norm = tail > NegligibleSquares ? -Math.CopySign(Math.Sqrt(head * head + tail), head) : head;
                double scale = tail > NegligibleSquares ? 1 / Math.Sqrt(norm * (norm - head)) : 0;
                subdiagonal[k] = norm;
                column[k + 1] = head - norm;
                for (int i = k + 1; i < n; i++)
                {
                    column[i] *= scale;
                    u[i] = column[i];
                    p[i] = 0;
                }

                UpdateAndMultiply(a, stride, k + 1, n, v, w, u, p);
                double half = Dot(u + k + 1, p + k + 1, n - k - 1) / 2;
                for (int i = k + 1; i < n; i++)
                {
                    v[i] = u[i];
                    w[i] = p[i] - half * u[i];
                }
            }
        }
    }

    public override bool TryDiagonalize(in Dense matrix, Span<double> values, in Dense basis)
    {
        int n = matrix.Rows;
        int strips = (basis.Rows + StripRows - 1) / StripRows;
        using var scratch = new Scratch();
        Span<double> subdiagonal = scratch.Vector(n);
        Tridiagonalize(matrix, values, subdiagonal);
        using Transforms transforms = Transforms.OfThread;
        transforms.Reflectors = matrix;
        transforms.Basis = basis;
        transforms.Fresh = true;
        transforms.Strips = scratch.Matrix(StripRows * n, strips);
        transforms.Rotations = scratch.Matrix(Math.Min(4 * n * n, MostRecordedRotations) + 2 * n + 2, 1);
        var iteration = new Tridiagonal.Iteration(values[..n], subdiagonal);
        do
        {
            transforms.Used = iteration.Advance(transforms.Rotations.Column(0));
            transforms.Last = iteration.Done;
            if (n >= SharedFromOrder)
            {
                ParallelRegion.Run(transforms, strips);
            }
            else
            {
                for (int strip = 0; strip < strips; strip++) transforms.Run(strip);
            }

            transforms.Fresh = false;
        } while (!iteration.Done);
        return iteration.Converged;
    }

    /// <summary>
    /// On the lower triangle from row and column <paramref name="from"/>: A -= v w' + w v', then p += A u.
    /// </summary>
    [MethodImpl(Hot)]
    private static void UpdateAndMultiply(
        double* a,
        nint stride,
        int from,
        int n,
        double* v,
        double* w,
        double* u,
        double* p
    )
    {
        // Vectors end at row n and start at the same rows in every column, so that each load of p meets one earlier
        // store.
        for (int j = from; j < n; j++)
        {
            double* column = a + j * stride;
            double vj = -v[j];
            double wj = -w[j];
            double uj = u[j];
            column[j] += 2 * vj * w[j];
            double total = column[j] * uj;
            int i = j + 1;
            for (int ragged = i + (n - i) % T.Count; i < ragged; i++)
            {
                double entry = column[i] + (v[i] * wj + w[i] * vj);
                column[i] = entry;
                p[i] += entry * uj;
                total += entry * u[i];
            }

            T sum = default;
            T allV = T.All(vj);
            T allW = T.All(wj);
            T allU = T.All(uj);
            for (; i < n; i += T.Count)
            {
                T entries = T.Fma(T.Load(v + i), allW, T.Fma(T.Load(w + i), allV, T.Load(column + i)));
                entries.Store(column + i);
                T.Fma(entries, allU, T.Load(p + i)).Store(p + i);
                sum = T.Fma(entries, T.Load(u + i), sum);
            }

            p[j] += total + sum.Sum();
        }
    }

    private sealed class Transforms : IParallelWork, IDisposable
    {
        public Dense Reflectors;
        public Dense Basis;
        public Dense Strips;
        public Dense Rotations;
        public bool Fresh;
        public bool Last;
        public int Used;

        [ThreadStatic]
        private static Transforms? ofThread;

        public static Transforms OfThread => ofThread ??= new Transforms();

        /// <summary>Releases the matrices, since the instance outlives the solve.</summary>
        public void Dispose() => Reflectors = Basis = Strips = Rotations = default;

        [MethodImpl(Hot)]
        public void Run(int piece)
        {
            int n = Basis.Columns;
            int rows = Basis.Rows - piece * StripRows;
            bool two = rows > T.Count;
            T first = T.First(rows);
            T second = T.First(Math.Max(1, rows - T.Count));
            fixed (
                double* z = &Strips[0, piece],
                    basis = &Basis[piece * StripRows, 0],
                    reflectors = &Reflectors[0, 0],
                    rotations = &Rotations[0, 0]
            )
            {
                for (int j = 0; j < n && Fresh; j++)
                {
                    double* column = basis + (nint)j * Basis.ColumnStride;
                    T.Load(column, first).Store(z + j * StripRows);
                    (two ? T.Load(column + T.Count, second) : default).Store(z + j * StripRows + T.Count);
                }

                for (int k = 1; k < n - 1 && Fresh; k++)
                {
                    Reflect(z + k * StripRows, reflectors + (nint)(k - 1) * Reflectors.ColumnStride + k, n - k);
                }

                Rotate(z, rotations, rotations + Used);
                for (int j = 0; j < n && Last; j++)
                {
                    double* column = basis + (nint)j * Basis.ColumnStride;
                    T.Load(z + j * StripRows).Store(column, first);
                    if (two) T.Load(z + j * StripRows + T.Count).Store(column + T.Count, second);
                }
            }
        }

        /// <summary>Z -= (Z u) u'.</summary>
        [MethodImpl(Inline)]
        private static void Reflect(double* z, double* u, int length)
        {
            T a = default;
            T b = default;
            T c = default;
            T d = default;
            int j = 0;
            for (double* at = z; j < length; j += 2, at += 2 * StripRows)
            {
                a = T.Fma(T.Load(at), T.All(u[j]), a);
                b = T.Fma(T.Load(at + T.Count), T.All(u[j]), b);
                if (j + 1 == length) break;
                c = T.Fma(T.Load(at + StripRows), T.All(u[j + 1]), c);
                d = T.Fma(T.Load(at + StripRows + T.Count), T.All(u[j + 1]), d);
            }

            a = (a + c) * T.All(-1);
            b = (b + d) * T.All(-1);
            for (j = 0; j < length; j++, z += StripRows)
            {
                T.Fma(a, T.All(u[j]), T.Load(z)).Store(z);
                T.Fma(b, T.All(u[j]), T.Load(z + T.Count)).Store(z + T.Count);
            }
        }

        /// <summary>Applies sweeps as <see cref="Tridiagonal.Iteration.Advance"/> records them.</summary>
        [MethodImpl(Inline)]
        private static void Rotate(double* strip, double* record, double* end)
        {
            while (record < end)
            {
                double* z = strip + (int)record[0] * StripRows;
                int count = (int)record[1];
                T a = T.Load(z);
                T b = T.Load(z + T.Count);
                for (record += 2; count > 0; count--, record += 2, z -= StripRows)
                {
                    T cos = T.All(record[0]);
                    T sin = T.All(record[1]);
                    T minusSin = T.All(-record[1]);
                    T x = T.Load(z - StripRows);
                    T y = T.Load(z - T.Count);
                    T.Fma(cos, a, sin * x).Store(z);
                    T.Fma(cos, b, sin * y).Store(z + T.Count);
                    a = T.Fma(minusSin, a, cos * x);
                    b = T.Fma(minusSin, b, cos * y);
                }

                a.Store(z);
                b.Store(z + T.Count);
            }
        }
    }
}
