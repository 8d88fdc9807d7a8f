namespace TreeIpm.Numerics;

/// <summary>A symmetric matrix that is known by its products.</summary>
internal interface ISymmetricOperator
{
    int Order { get; }

    void Apply(ReadOnlySpan<double> x, Span<double> result);
}

/// <summary>Estimates of the ends of a spectrum, from inside, by Lanczos with full reorthogonalization.</summary>
internal static class Lanczos
{
    /// <summary>For a predictor, along which no step is taken.</summary>
    public static readonly Effort Rough = new(LeastGrowth: 1.02, FirstCheck: 6);

    public static readonly Effort Fine = new(LeastGrowth: 1.002, FirstCheck: 9);

    private const int StepsBetweenChecks = 3;

    /// <summary>A subdiagonal entry this small shows an invariant subspace.</summary>
    private const double Breakdown = 1e-8;

    private const int MostSteps = 60;

    /// <summary>The least eigenvalue, or the (negative) cap if that is less.</summary>
    public static double Least<TMatrix>(in TMatrix matrix, double cap, Effort effort)
        where TMatrix : ISymmetricOperator => Ends(matrix, cap, double.PositiveInfinity, effort).Least;

    /// <inheritdoc cref="Spectrum.Estimate"/>
    public static (double Least, double Greatest) Ends<TMatrix>(
        in TMatrix matrix,
        double lowCap,
        double highCap,
        Effort effort
    )
        where TMatrix : ISymmetricOperator
    {
        Kernel kernel = Kernel.Best;
        int n = matrix.Order;
        int most = Math.Min(n, MostSteps);
        using var scratch = new Scratch();
        Dense basis = scratch.Matrix(n, most + 1);
        Span<double> diagonal = scratch.Vector(most);
        Span<double> subdiagonal = scratch.Vector(most);
        for (int i = 0; i < n; i++) basis[i, 0] = StartEntry(i);
        Normalize(basis.Column(0));
        double least = 0;
        double greatest = 0;
        for (int k = 0; ; k++)
        {
            Span<double> current = basis.Column(k);
            Span<double> next = basis.Column(k + 1);
            matrix.Apply(current, next);
            diagonal[k] = kernel.Dot(next, current);
            for (int j = k; j >= 0; j--)
            {
                kernel.AddScaled(-kernel.Dot(next, basis.Column(j)), basis.Column(j), next);
            }

            subdiagonal[k] = Normalize(next);
            bool last = k == most - 1 || !(subdiagonal[k] > Breakdown * (Math.Abs(diagonal[k]) - lowCap));
            if (!last && (k + 1 < effort.FirstCheck || (k + 1) % StepsBetweenChecks != 0)) continue;
            (double low, double high) = Tridiagonal.Ends(diagonal[..(k + 1)], subdiagonal, lowCap, highCap);

            // An estimate that has not passed its cap may only be converging slowly.
            if (k + 1 < 2 * effort.FirstCheck && low == lowCap && !last) continue;
            bool hasConverged = low >= effort.LeastGrowth * least && high <= effort.LeastGrowth * greatest;
            if (last || hasConverged) return (low, high);
            least = low;
            greatest = high;
        }
    }

    /// <summary>A fixed vector in [-1, 1) without structure, by Knuth's multiplicative hash.</summary>
    private static double StartEntry(int i)
    {
        const uint GoldenRatio = 2654435761;
        const int Offset = 7;
        const int DroppedBits = 8;
        const double HalfRange = 1 << 23;
        return (((uint)(i + 1) * (uint)(i + Offset) * GoldenRatio) >> DroppedBits) / HalfRange - 1;
    }

    private static double Normalize(Span<double> vector)
    {
        double norm = Math.Sqrt(Kernel.Best.Dot(vector, vector));
        double inverse = 1 / norm;
        foreach (ref double entry in vector) entry *= inverse;
        return norm;
    }

    /// <summary>
    /// From step FirstCheck on, Lanczos stops when the estimates have grown by less than the factor LeastGrowth since
    /// the last check.
    /// </summary>
    internal readonly record struct Effort(double LeastGrowth, int FirstCheck);
}
