using System.Runtime.CompilerServices;

namespace TreeIpm.Numerics;

/// <summary>
/// A small upper triangular matrix R, by rows in a square. At such sizes plain loops beat a call to a kernel.
/// </summary>
internal readonly ref struct Triangle(Span<double> square, int order)
{
    private readonly Span<double> square = square;

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref square[row * order + column];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        double sum = 0;
        for (int i = 0; i < x.Length; i++) sum += x[i] * y[i];
        return sum;
    }

    public void Clear() => square.Clear();

    /// <summary>Adds xx' to R'R by Givens rotations, and overwrites x.</summary>
    public void RotateIn(Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            if (x[i] == 0) continue;
            double length = Math.Sqrt(this[i, i] * this[i, i] + x[i] * x[i]);
            double cosine = this[i, i] / length;
            double sine = x[i] / length;
            this[i, i] = length;
            for (int j = i + 1; j < x.Length; j++)
            {
                double above = this[i, j];
                this[i, j] = cosine * above + sine * x[j];
                x[j] = cosine * x[j] - sine * above;
            }
        }
    }

    /// <summary>Replaces a symmetric matrix's upper triangle by its R, if it is positive definite.</summary>
    public bool TryCholesky()
    {
        for (int i = 0; i < order; i++)
        {
            if (!(this[i, i] > 0)) return false;
            double root = Math.Sqrt(this[i, i]);
            for (int j = i; j < order; j++) this[i, j] /= root;
            for (int k = i + 1; k < order; k++)
            {
                for (int j = k; j < order; j++) this[k, j] -= this[i, k] * this[i, j];
            }
        }

        return true;
    }

    /// <summary>Replaces R by its product with another, which stands on the right.</summary>
    public void MultiplyBy(Triangle right)
    {
        for (int i = 0; i < order; i++) right.MultiplyTransposed(square.Slice(i * order, order));
    }

    /// <summary>x = Rx.</summary>
    public void Multiply(Span<double> x)
    {
        for (int i = 0; i < x.Length; i++)
        {
            double sum = 0;
            for (int j = i; j < x.Length; j++) sum += this[i, j] * x[j];
            x[i] = sum;
        }
    }

    /// <summary>x = R'x.</summary>
    public void MultiplyTransposed(Span<double> x)
    {
        for (int j = x.Length - 1; j >= 0; j--)
        {
            double sum = 0;
            for (int i = 0; i <= j; i++) sum += this[i, j] * x[i];
            x[j] = sum;
        }
    }

    /// <summary>x = R⁻¹x.</summary>
    public void Solve(Span<double> x)
    {
        for (int i = x.Length - 1; i >= 0; i--)
        {
            double sum = x[i];
            for (int j = i + 1; j < x.Length; j++) sum -= this[i, j] * x[j];
            x[i] = sum / this[i, i];
        }
    }

    /// <summary>x = R⁻ᵀx.</summary>
    public void SolveTransposed(Span<double> x)
    {
        for (int j = 0; j < x.Length; j++)
        {
            double sum = x[j];
            for (int i = 0; i < j; i++) sum -= this[i, j] * x[i];
            x[j] = sum / this[j, j];
        }
    }
}
