using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

/// <summary>
/// Lanczos's three-term recurrence from a random start, for a large sparse matrix. It keeps no basis, so it may take
/// any number of steps. Threads share each step, and the result does not depend on their number.
/// </summary>
internal sealed class LanczosRecurrence
{
    /// <summary>The entries that repay a range of their own.</summary>
    private const double LeastEntries = 10_000;

    // A longer vector leaves a core's own caches, and is prefetched so many entries ahead.
    private const int CachedOrder = 1 << 16;
    private const int EntriesAhead = 64;

    private readonly SparsePlusLowRank matrix;
    private readonly RangeSum multiply;
    private readonly RangeSum orthogonalize;

    // The last two vectors of the basis, each times its norm.
    private Dense current;
    private Dense earlier;
    private double norm;
    private double earlierNorm;
    private double alpha;

    /// <param name="matrix">The matrix.</param>
    /// <param name="capacity">The steps that allocate nothing.</param>
    public LanczosRecurrence(SparsePlusLowRank matrix, int capacity)
    {
        this.matrix = matrix;
        var storage = new Storage();
        (current, earlier) = (storage.Zeros(matrix.Order), storage.Zeros(matrix.Order));
        Tridiagonal = new LanczosMatrix(capacity);
        int[] ends = RangeSum.Cut(0, matrix.Order, column => matrix.Matrix.Start[column], LeastEntries);
        multiply = new RangeSum(ends, Multiply);
        orthogonalize = new RangeSum(ends, Orthogonalize);
    }

    public LanczosMatrix Tridiagonal { get; }

    /// <summary>Whether the basis spans an invariant subspace, so that no step can follow.</summary>
    public bool HasEnded => !(norm > Norms.Tiny);

    /// <summary>Starts from a vector that is uniform on the unit sphere.</summary>
    public void Start(ulong seed)
    {
        for (int i = 0; i < matrix.Order; i++) current[i, 0] = Hashing.Normal(seed, i);
        earlier.Column(0).Clear();
        (norm, earlierNorm) = (Norms.Euclidean(current.Column(0)), 1);
        Tridiagonal.Clear();
    }

    public void Step()
    {
        Budget.Poll();
        alpha = multiply.Run();
        (int[] start, int[] rows, double[] values) = matrix.Vectors;
        for (int j = matrix.Order; j < start.Length - 1; j++)
        {
            double along = 0;
            for (int k = start[j]; k < start[j + 1]; k++) along += values[k] * current[rows[k], 0];
            along /= norm;
            double weighted = matrix.Weight(j) * along;
            for (int k = start[j]; k < start[j + 1]; k++) earlier[rows[k], 0] += weighted * values[k];
            alpha += weighted * along;
        }

        (norm, earlierNorm) = (Math.Sqrt(orthogonalize.Run()), norm);
        (current, earlier) = (earlier, current);
        Tridiagonal.Append(alpha, norm);
    }

    /// <summary>Repeats the steps from a seed, to make a combination of the basis in each row of a matrix.</summary>
    /// <param name="seed">That of the run.</param>
    /// <param name="coefficients">A column for each step.</param>
    /// <param name="vectors">A column for each row of the sparse matrix.</param>
    public void Combine(ulong seed, in Dense coefficients, in Dense vectors)
    {
        const int Panel = 16;
        using var scratch = new Scratch();
        Dense basis = scratch.Matrix(matrix.Order, Panel);
        Start(seed);
        for (int from = 0; from < coefficients.Columns; from += Panel)
        {
            int count = Math.Min(Panel, coefficients.Columns - from);
            for (int k = 0; k < count; k++)
            {
                Kernel.Best.Scale(1 / norm, current.Column(0), basis.Column(k));
                Step();
            }

            Dense own = coefficients.Part(0, from, coefficients.Rows, count);
            Into into = from == 0 ? Into.Replace : Into.Add;
            Kernel.Best.Multiply(1, own, basis.Part(0, 0, matrix.Order, count).Transposed, vectors, into);
        }
    }

    /// <summary>Replaces the earlier vector by Mv - β times that, and returns its product with v.</summary>
    [MethodImpl(Compilation.Hot)]
    private unsafe double Multiply(int from, int to)
    {
        (double inverse, double beta) = (1 / norm, norm / earlierNorm);
        int lastPrefetching = matrix.Order < CachedOrder ? 0 : matrix.Matrix.Rows.Length - EntriesAhead;
        double product = 0;
        fixed (int* start = matrix.Matrix.Start, rows = matrix.Matrix.Rows)
        fixed (double* values = matrix.Matrix.Values, v = current.Column(0), w = earlier.Column(0))
        {
            for (int j = from, k = start[from]; j < to; j++)
            {
                double sum = 0;
                for (int end = start[j + 1]; k < end; k++)
                {
                    if (Sse.IsSupported && k < lastPrefetching) Sse.Prefetch0(v + rows[k + EntriesAhead]);
                    sum += values[k] * v[rows[k]];
                }

                w[j] = inverse * sum - beta * w[j];
                product += w[j] * v[j];
            }
        }

        return inverse * product;
    }

    private double Orthogonalize(int from, int to)
    {
        Span<double> next = earlier.Slice(from, to - from);
        Kernel.Best.AddScaled(-alpha / norm, current.Slice(from, to - from), next);
        return Kernel.Best.Dot(next, next);
    }
}
