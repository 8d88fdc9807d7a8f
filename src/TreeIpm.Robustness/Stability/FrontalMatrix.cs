using System.Numerics;

namespace TreeIpm.Robustness;

/// <summary>
/// A dense complex matrix under elimination. Each row holds its real parts and then its imaginary parts.
/// </summary>
internal sealed class FrontalMatrix(int order)
{
    /// <summary>The rows between two looks at the clock. Small fronts never get that far.</summary>
    private const int RowsBetweenChecks = 64;

    private readonly double[] values = new double[2L * order * order];

    private int Order => order;

    private Complex this[int i, int j] => new(values[2 * i * order + j], values[(2 * i + 1) * order + j]);

    public void Add(int i, int j, Complex term)
    {
        values[2 * i * order + j] += term.Real;
        values[(2 * i + 1) * order + j] += term.Imaginary;
    }

    /// <summary>Adds a child's Schur complement, which is its trailing block, at the given places.</summary>
    public void ExtendAdd(FrontalMatrix child, int[] places)
    {
        int first = child.Order - places.Length;
        for (int i = 0; i < places.Length; i++)
        {
            for (int j = 0; j < places.Length; j++)
            {
                Add(places[i], places[j], child[first + i, first + j]);
            }
        }
    }

    /// <summary>
    /// Eliminates the first variables. Returns the sum of the pivots' phases, or null if one is not in Re > 0.
    /// </summary>
    public double? Eliminate(int pivots, Deadline deadline)
    {
        Span<Complex> inverses = pivots <= RowsBetweenChecks ? stackalloc Complex[pivots] : new Complex[pivots];
        double phase = 0;
        for (int i = 0; i < order; i++)
        {
            if ((i + 1) % RowsBetweenChecks == 0) deadline.ThrowIfPassed();
            for (int k = 0; k < Math.Min(i, pivots); k++)
            {
                SubtractRow(i, k, this[i, k] * inverses[k]);
            }

            if (i >= pivots) continue;

            Complex pivot = this[i, i];
            if (!(pivot.Real > 0 && Complex.IsFinite(pivot))) return null;
            inverses[i] = Complex.Reciprocal(pivot);
            phase += pivot.Phase;
        }

        return phase;
    }

    /// <summary>Row i -= factor · row k, to the right of column k.</summary>
    private void SubtractRow(int i, int k, Complex factor)
    {
        if (factor == Complex.Zero) return;
        Span<double> real = values.AsSpan(2 * i * order, order);
        Span<double> imaginary = values.AsSpan((2 * i + 1) * order, order);
        ReadOnlySpan<double> pivotReal = values.AsSpan(2 * k * order, order);
        ReadOnlySpan<double> pivotImaginary = values.AsSpan((2 * k + 1) * order, order);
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
