using System.Collections.Concurrent;
using TreeIpm.Numerics.Proofs;

namespace TreeIpm.Robustness;

/// <summary>
/// The LMI's form with each p*Dp taken between two sets of rows, and made Hermitian. With equal sets it is the LMI.
/// </summary>
internal sealed record FormTerm(double Weight, Complex[] Left, Complex[] Right, Scalings Scalings);

/// <summary>
/// A sum of terms for an extent, with the shares η and the diagonal of a <see cref="RemainderMargin"/> if it has one.
/// </summary>
internal sealed record Form(Extent Extent, FormTerm[] Terms, double[]? Shares = null, double[]? Diagonal = null);

/// <summary>
/// Substitutes multipliers into the LMI, and confirms the strict inequality by a sparse Cholesky factorization.
/// </summary>
internal sealed class Verifier
{
    /// <summary>
    /// A diagonal entry is lowered by this share of the terms summed in it: far more than the sum's rounding.
    /// </summary>
    private const double Safety = 1e-12;

    private readonly Structure structure;

    /// <summary>The pattern: for each row, the columns from its diagonal on.</summary>
    private readonly IndexLists upper;
    private readonly DefinitenessTest definiteness;

    /// <summary>The storage of checks that have ended.</summary>
    private readonly ConcurrentBag<Sums> idle = [];

    public Verifier(Structure structure)
    {
        this.structure = structure;

        // A subsystem's blocks have one support, which is taken once.
        bool IsRepeated(int node) => node > 0 && structure.Support(node).SequenceEqual(structure.Support(node - 1));
        int[] repeated = [.. Enumerable.Range(0, structure.NodeCount).Where(IsRepeated)];
        upper = structure.Supports.GramPattern(structure.Order, except: repeated);
        (int[], int)[]? shared = structure.Joint?.Signals.Holders.Zip(structure.RelayIndices).ToArray();
        definiteness = new DefinitenessTest(structure.Order, upper.ToPairs(), structure.Group, shared);
    }

    /// <summary>Whether the multipliers are positive, and certify the factor at a frequency.</summary>
    public bool Holds(Signals signals, Scalings scalings, double factor, int threads)
    {
        for (int node = 0; node < structure.NodeCount; node++)
        {
            if (!IsPositive(scalings.D(node), structure.Size(node))) return definiteness.Fail();
        }

        return IsNegative(signals, scalings, factor, threads);
    }

    public bool IsNegative(Signals signals, Scalings scalings, double factor, int threads = 1) =>
        IsNegative(
            new Form(new Extent(factor, signals.Omega), [new FormTerm(1, signals.Rows, signals.Rows, scalings)]),
            threads
        );

    public bool IsNegative(Form form, int threads = 1)
    {
        if (!idle.TryTake(out Sums? negated))
        {
            negated = new Sums(new Complex[upper.Items.Length], new double[structure.Order]);
        }

        bool isNegative = IsNegative(form, negated, threads);
        idle.Add(negated);
        return isNegative;
    }

    private bool IsNegative(Form form, Sums negated, int threads)
    {
        Array.Clear(negated.Values);
        Array.Clear(negated.DiagonalMagnitudes);

        // Each thread has rows of its own, so every entry is summed in one order.
        Batches.Split(structure.Order, threads, (from, to) =>
        {
            foreach (FormTerm term in form.Terms)
            {
                for (int node = 0; node < structure.NodeCount; node++)
                {
                    ReadOnlySpan<int> support = structure.Support(node);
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
            ref Complex entry = ref values[upper.Start[j]];
            double diagonal = entry.Real - Safety * negated.DiagonalMagnitudes[j] - (form.Diagonal?[j] ?? 0);
            if (!(diagonal > 0 || structure.RelayIndices.Contains(j))) return definiteness.Fail();
            entry = diagonal;
        }

        return definiteness.Passes(values);
    }

    private static bool IsPositive(ReadOnlySpan<Complex> d, int n)
    {
        if (n == 1) return d[0].Real > 0;
        using var scratch = new Scratch();
        Dense real = scratch.Matrix(2 * n, 2 * n);
        for (int j = 0; j < n; j++)
        {
            for (int i = 0; i < n; i++)
            {
                // Each a + ib is [a, -b; b, a].
                real[i, j] = real[n + i, n + j] = d[i * n + j].Real;
                real[n + i, j] = d[i * n + j].Imaginary;
            }
        }

        return DefinitenessTest.Passes(real);
    }

    /// <summary>
    /// Subtracts a node's part of a term, in the rows from <paramref name="from"/> up to <paramref name="to"/>.
    /// </summary>
    private void Subtract(Sums sums, Form form, FormTerm term, int node, int from, int to)
    {
        ReadOnlySpan<int> support = structure.Support(node);
        double share = form.Shares?[node] ?? 0;
        BlockForm block = structure.IsBlock(node) ? structure.FormOf(node, form.Extent, term.Scalings.Extent) : default;
        NodeForm part = structure.IsBlock(node)
            ? new(structure, term, node, block with { POfD = block.POfD * (1 + share) }, structure.Blocks[node].Channel)
            : new(structure, term, node, block with { POfD = share - 1 }, channel: support.Length);
        for (int j = 0; j < support.Length; j++)
        {
            if (support[j] < from || support[j] >= to) continue;
            int at = upper.Start[support[j]];
            for (int i = j; i < support.Length; i++)
            {
                while (upper.Items[at] != support[i]) at++;
                sums.Values[at] -= term.Weight * part.Entry(j, i, out double magnitude);
                if (i == j) sums.DiagonalMagnitudes[support[j]] += term.Weight * magnitude;
            }
        }
    }

    private sealed record Sums(Complex[] Values, double[] DiagonalMagnitudes);

    /// <summary>A <see cref="BlockForm"/> over a node's support, in which q starts at the channel.</summary>
    private readonly ref struct NodeForm(Structure structure, FormTerm term, int node, BlockForm form, int channel)
    {
        private readonly ReadOnlySpan<Complex> left = term.Left.AsSpan(structure.Rows(node));
        private readonly ReadOnlySpan<Complex> right = term.Right.AsSpan(structure.Rows(node));
        private readonly ReadOnlySpan<Complex> d = term.Scalings.D(node);
        private readonly ReadOnlySpan<Complex> g = term.Scalings.G(node);
        private readonly int size = structure.Size(node);
        private readonly int width = structure.Support(node).Length;

        public Complex Entry(int i, int j, out double magnitude)
        {
            bool rowInQ = (uint)(i - channel) < size;
            bool columnInQ = (uint)(j - channel) < size;
            Complex sum = 0;
            double sizes = 0;
            if (rowInQ && columnInQ)
            {
                int at = (i - channel) * size + j - channel;
                Add(-d[at]);
                if (!g.IsEmpty) Add(form.QOfG * g[at]);
            }

            for (int a = 0; a < size; a++)
            {
                Complex leftOfRow = Complex.Conjugate(left[a * width + i]);
                Complex rightOfRow = Complex.Conjugate(right[a * width + i]);
                for (int b = 0; b < size; b++)
                {
                    Complex product = leftOfRow * right[b * width + j] + rightOfRow * left[b * width + j];
                    Add(form.POfD / 2 * product * d[a * size + b]);
                }

                if (columnInQ) Add((leftOfRow + rightOfRow) / 2 * Cross(a * size + j - channel));
                if (!rowInQ) continue;
                Complex ofColumn = left[a * width + j] + right[a * width + j];
                Add(Complex.Conjugate(Cross(a * size + i - channel)) * ofColumn / 2);
            }

            magnitude = sizes;
            return sum;

            void Add(Complex value)
            {
                sum += value;
                sizes += Math.Abs(value.Real) + Math.Abs(value.Imaginary);
            }
        }

        private Complex Cross(int at) => form.Cross(d[at], g.IsEmpty ? 0 : g[at]);
    }
}
