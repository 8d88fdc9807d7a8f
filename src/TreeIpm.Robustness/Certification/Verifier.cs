using System.Numerics;
using CSparse;
using CSparse.Complex;
using CSparse.Complex.Factorization;
using CSparse.Ordering;

namespace TreeIpm.Robustness;

/// <summary>
/// The LMI's form with each p*Dp taken between two sets of rows, and made Hermitian. With equal sets it is the LMI.
/// </summary>
internal sealed record FormTerm(double Weight, Complex[][][] Left, Complex[][][] Right, Scalings Scalings);

/// <summary>
/// A sum of terms at a factor γ, with the shares η and the diagonal of an <see cref="Allowance"/> if it has one.
/// </summary>
internal sealed record Form(double Factor, FormTerm[] Terms, double[]? Shares = null, double[]? Diagonal = null);

/// <summary>
/// Substitutes multipliers into the LMI, and confirms the strict inequality by a sparse Cholesky factorization.
/// </summary>
internal sealed class Verifier
{
    /// <summary>
    /// A diagonal entry is lowered by this share of the terms summed in it: far more than rounding adds.
    /// </summary>
    private const double Safety = 1e-12;

    private readonly Structure structure;

    // The pattern of the upper triangle, by columns.
    private readonly int[] starts;
    private readonly int[] rows;
    private readonly int[] permutation;

    public Verifier(Structure structure)
    {
        this.structure = structure;
        var supportsOf = new List<int[]>[structure.Order];
        foreach (int[] support in Enumerable.Range(0, structure.NodeCount).Select(structure.Support).Distinct())
        {
            foreach (int index in support) (supportsOf[index] ??= []).Add(support);
        }

        starts = new int[structure.Order + 1];
        List<int> upper = [];
        int[] seenBy = new int[structure.Order];
        for (int j = 0; j < structure.Order; j++)
        {
            foreach (int[] support in supportsOf[j])
            {
                for (int k = 0; k < support.Length && support[k] <= j; k++)
                {
                    if (seenBy[support[k]] != j + 1) upper.Add(support[k]);
                    seenBy[support[k]] = j + 1;
                }
            }

            upper.Sort(starts[j], upper.Count - starts[j], null);
            starts[j + 1] = upper.Count;
        }

        rows = [.. upper];
        permutation = AMD.Generate(Matrix(new Complex[rows.Length]), ColumnOrdering.MinimumDegreeAtPlusA);
    }

    /// <summary>Whether the multipliers are positive, and certify the factor at a frequency.</summary>
    public bool Holds(Signals signals, Scalings scalings, double factor, int threads) =>
        Array.TrueForAll(scalings.D, IsPositive) && IsNegative(signals, scalings, factor, threads);

    public bool IsNegative(Signals signals, Scalings scalings, double factor, int threads = 1) =>
        IsNegative(new Form(factor, [new FormTerm(1, signals.Rows, signals.Rows, scalings)]), threads);

    public bool IsNegative(Form form, int threads = 1)
    {
        // Each thread has columns of its own, so every entry is summed in one order.
        var negated = new Sums(new Complex[rows.Length], new double[structure.Order]);
        Batches.Split(structure.Order, threads, (from, to) =>
        {
            foreach (FormTerm term in form.Terms)
            {
                for (int node = 0; node < structure.NodeCount; node++)
                {
                    int[] support = structure.Support(node);
                    if (support[0] < to && support[^1] >= from)
                    {
                        Subtract(negated, form, term, node, from, to);
                    }
                }
            }
        });

        Complex[] values = negated.Values;
        for (int j = 0; j < structure.Order; j++)
        {
            int at = starts[j + 1] - 1;
            double diagonal = values[at].Real - Safety * negated.DiagonalMagnitudes[j] - (form.Diagonal?[j] ?? 0);
            if (!(diagonal > 0)) return false;
            values[at] = diagonal;
        }

        return Array.TrueForAll(values, Complex.IsFinite)
            && Sparse.TryFactor(() => SparseCholesky.Create(Matrix(values), permutation)) is not null;
    }

    private static bool IsPositive(Complex[,] d)
    {
        int n = d.GetLength(0);
        if (n == 1) return d[0, 0].Real > 0;
        var rest = (Complex[,])d.Clone();
        for (int k = 0; k < n; k++)
        {
            if (!(rest[k, k].Real > Safety * d[k, k].Magnitude)) return false;
            for (int i = k + 1; i < n; i++)
            {
                for (int j = k + 1; j < n; j++)
                {
                    rest[i, j] -= rest[i, k] * rest[k, j] / rest[k, k].Real;
                }
            }
        }

        return true;
    }

    private SparseMatrix Matrix(Complex[] values) => new(structure.Order, structure.Order, values, rows, starts);

    /// <summary>
    /// Subtracts a node's part of a term, in the columns from <paramref name="from"/> up to <paramref name="to"/>.
    /// </summary>
    private void Subtract(Sums sums, Form form, FormTerm term, int node, int from, int to)
    {
        int[] support = structure.Support(node);
        double share = form.Shares?[node] ?? 0;
        var part =
            node < structure.Blocks.Length
                ? new NodeForm(
                    term,
                    node,
                    form.Factor * form.Factor * (1 + share),
                    structure.Blocks[node].Channel,
                    term.Scalings.G?[node]
                )
                : new NodeForm(term, node, share - 1, channel: support.Length, g: null);
        for (int j = 0; j < support.Length; j++)
        {
            if (support[j] < from || support[j] >= to) continue;
            int at = starts[support[j]];
            for (int i = 0; i <= j; i++)
            {
                while (rows[at] != support[i]) at++;
                sums.Values[at] -= term.Weight * part.Entry(i, j, out double magnitude);
                if (i == j) sums.DiagonalMagnitudes[support[j]] += term.Weight * magnitude;
            }
        }
    }

    private sealed record Sums(Complex[] Values, double[] DiagonalMagnitudes);

    /// <summary>gain · p*Dp - q*Dq + j(p*Gq - q*Gp) over a node's support, in which q starts at the channel.</summary>
    private readonly struct NodeForm(FormTerm term, int node, double gain, int channel, Complex[,]? g)
    {
        private readonly Complex[][] left = term.Left[node];
        private readonly Complex[][] right = term.Right[node];
        private readonly Complex[,] d = term.Scalings.D[node];

        public Complex Entry(int i, int j, out double magnitude)
        {
            int size = left.Length;
            bool rowInQ = (uint)(i - channel) < size;
            bool columnInQ = (uint)(j - channel) < size;
            Complex sum = 0;
            double sizes = 0;
            if (rowInQ && columnInQ) Add(-d[i - channel, j - channel]);
            for (int a = 0; a < size; a++)
            {
                for (int b = 0; b < size; b++)
                {
                    Complex product =
                        Complex.Conjugate(left[a][i]) * right[b][j] + Complex.Conjugate(right[a][i]) * left[b][j];
                    Add(gain / 2 * product * d[a, b]);
                }

                if (g is null) continue;
                if (columnInQ)
                {
                    Add(Complex.ImaginaryOne * Complex.Conjugate(left[a][i] + right[a][i]) / 2 * g[a, j - channel]);
                }

                if (rowInQ)
                {
                    Add(-Complex.ImaginaryOne * g[i - channel, a] * (left[a][j] + right[a][j]) / 2);
                }
            }

            magnitude = sizes;
            return sum;

            void Add(Complex value)
            {
                sum += value;
                sizes += Math.Abs(value.Real) + Math.Abs(value.Imaginary);
            }
        }
    }
}
