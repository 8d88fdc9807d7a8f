using System.Numerics;

namespace TreeIpm.Numerics;

/// <summary>
/// A complex, unsymmetric front, eliminated with no pivoting as long as each pivot has a positive real part. No factor
/// is kept.
/// </summary>
internal abstract class ComplexFront : IDenseFront
{
    /// <summary>A small front has fewer rows, and never polls.</summary>
    private const int RowsBetweenPolls = 64;

    /// <summary>Column 2i holds the real parts of row i, and the next one its imaginary parts.</summary>
    private Dense parts;
    private int order;

    /// <summary>An update is a whole square, by rows as the front is.</summary>
    public int NumbersPerEntry => 4;

    /// <summary>The sum of the pivots' phases so far.</summary>
    public double Phase { get; private set; }

    private Complex this[int i, int j] => new(parts[j, 2 * i], parts[j, 2 * i + 1]);

    public void Assemble(int supernode, int order, ReadOnlySpan<int> rowOf, in Scratch scratch)
    {
        this.order = order;
        parts = scratch.Matrix(order, 2 * order);
        parts.Slice(0, 2 * order * order).Clear();
        AddEntries(supernode, rowOf);
    }

    public void ExtendAdd(ReadOnlySpan<double> update, ReadOnlySpan<int> rows)
    {
        for (int k = 0, at = 0; k < 2 * rows.Length; k++)
        {
            Span<double> target = parts.Column(2 * rows[k / 2] + k % 2);
            foreach (int j in rows) target[j] += update[at++];
        }
    }

    public int Eliminate(int candidates, Span<int> unknowns)
    {
        Span<Complex> inverses =
            candidates <= RowsBetweenPolls ? stackalloc Complex[candidates] : new Complex[candidates];
        for (int i = 0; i < order; i++)
        {
            if ((i + 1) % RowsBetweenPolls == 0) Budget.Poll();
            for (int k = 0; k < Math.Min(i, candidates); k++) SubtractRow(i, k, this[i, k] * inverses[k]);
            if (i >= candidates) continue;

            Complex pivot = this[i, i];
            if (!(pivot.Real > 0 && Complex.IsFinite(pivot))) return -1;
            inverses[i] = Complex.Reciprocal(pivot);
            Phase += pivot.Phase;
        }

        return candidates;
    }

    public void WriteUpdate(int eliminated, Span<double> update)
    {
        for (int k = 2 * eliminated, at = 0; k < 2 * order; k++, at += order - eliminated)
        {
            parts.Column(k, eliminated).CopyTo(update[at..]);
        }
    }

    /// <summary>Calls <see cref="Add"/> with the matrix's own entries.</summary>
    protected abstract void AddEntries(int supernode, ReadOnlySpan<int> rowOf);

    protected void Add(int i, int j, Complex term)
    {
        parts[j, 2 * i] += term.Real;
        parts[j, 2 * i + 1] += term.Imaginary;
    }

    /// <summary>Row i -= factor · row k, to the right of column k.</summary>
    private void SubtractRow(int i, int k, Complex factor)
    {
        if (factor == Complex.Zero) return;
        Span<double> real = parts.Column(2 * i);
        Span<double> imaginary = parts.Column(2 * i + 1);
        ReadOnlySpan<double> pivotReal = parts.Column(2 * k);
        ReadOnlySpan<double> pivotImaginary = parts.Column(2 * k + 1);
        int j = k + 1;
        for (; j + Vector<double>.Count <= order; j += Vector<double>.Count)
        {
            var x = new Vector<double>(pivotReal[j..]);
            var y = new Vector<double>(pivotImaginary[j..]);
            (new Vector<double>(real[j..]) - (factor.Real * x - factor.Imaginary * y)).CopyTo(real[j..]);
            (new Vector<double>(imaginary[j..]) - (factor.Real * y + factor.Imaginary * x)).CopyTo(imaginary[j..]);
        }

        for (; j < order; j++)
        {
            real[j] -= factor.Real * pivotReal[j] - factor.Imaginary * pivotImaginary[j];
            imaginary[j] -= factor.Real * pivotImaginary[j] + factor.Imaginary * pivotReal[j];
        }
    }
}
