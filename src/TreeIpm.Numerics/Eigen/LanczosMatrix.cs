namespace TreeIpm.Numerics;

/// <summary>The tridiagonal matrix T of a Lanczos run on M, and what it shows of M's least eigenvalues.</summary>
internal sealed class LanczosMatrix(int capacity)
{
    /// <summary>Bisection then ends at the rounding of T's largest entry.</summary>
    private const int Bisections = 54;

    private const double Rounding = 1e-16;
    private const int InverseIterations = 2;

    private readonly List<double> diagonal = new(capacity);

    /// <summary>Its last entry lies outside T: it is the norm of the last residual.</summary>
    private readonly List<double> subdiagonal = new(capacity);

    /// <summary>A bound on ‖T‖.</summary>
    public double Norm { get; private set; }

    public int Steps => diagonal.Count;

    public void Clear()
    {
        diagonal.Clear();
        subdiagonal.Clear();
        Norm = 0;
    }

    public void Append(double alpha, double beta)
    {
        Norm = Math.Max(Norm, Math.Abs(alpha) + beta + (Steps > 0 ? subdiagonal[^1] : 0));
        diagonal.Add(alpha);
        subdiagonal.Add(beta);
    }

    /// <summary>The number of Ritz values below a shift, by Sylvester's law of inertia.</summary>
    public int CountBelow(double shift)
    {
        int count = 0;
        double pivot = 1;
        for (int k = 0; k < Steps; k++)
        {
            pivot = NextPivot(k, shift, pivot);
            if (pivot < 0) count++;
        }

        return count;
    }

    /// <summary>A Ritz value, counted from the least, which is 0. M's least eigenvalue is no greater.</summary>
    public double RitzValue(int index)
    {
        (double low, double high) = (-Norm, Norm);
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2;
            if (CountBelow(middle) > index) high = middle;
            else low = middle;
        }

        return low;
    }

    /// <summary>
    /// Whether M has no eigenvalue below a shift, unless the start was nearly orthogonal to its eigenvector.
    /// </summary>
    /// <remarks>
    /// The basis is pₖ(M)v, and is orthonormal. So an eigenvalue λ in whose direction v has the component γ meets
    /// γ² Σ pₖ(λ)² ≤ 1. Below the Ritz values, each |pₖ| grows as λ falls. A random unit vector has |γ| ≤ η with a
    /// chance below η √(2n / π) (van Dorsselaer, Hochstenbach and van der Vorst, 2000).
    /// </remarks>
    /// <param name="shift">The shift.</param>
    /// <param name="order">The order n of M.</param>
    /// <param name="chance">The allowed chance that this is true in error.</param>
    public bool Excludes(double shift, int order, double chance)
    {
        double needed = 2 * order / (Math.PI * chance * chance);
        (double pivot, double polynomial, double squares) = (1, 1, 1);
        for (int k = 0; k < Steps; k++)
        {
            pivot = NextPivot(k, shift, pivot);
            if (!(pivot > 0)) return false;
            polynomial *= pivot / subdiagonal[k];
            squares += polynomial * polynomial;
        }

        return squares >= needed;
    }

    /// <summary>The greatest shift that it <see cref="Excludes"/>, or a given lower bound if that is more.</summary>
    public double LowerBound(double known, int order, double chance)
    {
        (double low, double high) = (known, Norm);
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2;
            if (Excludes(middle, order, chance)) low = middle;
            else high = middle;
        }

        return low;
    }

    /// <summary>T's unit eigenvector for a Ritz value, by inverse iteration from the first unit vector.</summary>
    public void RitzVector(double value, Span<double> vector)
    {
        using var scratch = new Scratch();
        Span<double> pivots = scratch.Vector(Steps);
        for (int k = 0; k < Steps; k++) pivots[k] = NextPivot(k, value, k > 0 ? pivots[k - 1] : 1);
        vector.Clear();
        vector[0] = 1;
        for (int round = 0; round < InverseIterations; round++)
        {
            for (int k = 1; k < Steps; k++) vector[k] -= subdiagonal[k - 1] / pivots[k - 1] * vector[k - 1];
            vector[^1] /= pivots[^1];
            for (int k = Steps - 2; k >= 0; k--) vector[k] = (vector[k] - subdiagonal[k] * vector[k + 1]) / pivots[k];
            Kernel.Best.Scale(1 / Norms.Euclidean(vector), vector, vector);
        }
    }

    /// <summary>Of the LDL' factorization of T - shift I. It is never zero.</summary>
    private double NextPivot(int k, double shift, double earlier)
    {
        double pivot = diagonal[k] - shift - (k > 0 ? subdiagonal[k - 1] * subdiagonal[k - 1] / earlier : 0);
        return pivot == 0 ? -Rounding * Norm - Norms.Tiny : pivot;
    }
}
