using System.Numerics;

namespace TreeIpm.Numerics;

/// <summary>
/// The eigenproblem of D + zz', with distinct ascending poles d and no zero in z. Its eigenvalues are the roots of
/// f(λ) = 1 + Σ zⱼ²/(dⱼ - λ), one after each pole. Each is found relative to its nearer pole, and z is then made to fit
/// them exactly, so that the eigenvectors are orthogonal (Gu and Eisenstat, 1995).
/// </summary>
internal sealed class SecularEquation : IParallelWork
{
    private const int RootsPerPiece = 32;
    private const int SharedFromOrder = 128;
    private const int MostSteps = 200;
    private const double Rounding = 4e-16;

    [ThreadStatic]
    private static SecularEquation? ofThread;

    private Dense problem;
    private Dense roots;

    /// <summary>Column i is d - λᵢ.</summary>
    private Dense gaps;

    private Span<double> Poles => problem.Column(0);

    private Span<double> Weights => problem.Column(1);

    /// <param name="problem">The columns d and z.</param>
    /// <param name="places">The row of the eigenvectors for each pole.</param>
    /// <param name="values">Gets the eigenvalues.</param>
    /// <param name="vectors">Gets the eigenvectors.</param>
    public static void Solve(in Dense problem, ReadOnlySpan<int> places, Span<double> values, in Dense vectors)
    {
        int n = problem.Rows;
        using var scratch = new Scratch();
        SecularEquation job = ofThread ??= new SecularEquation();
        job.problem = problem;
        job.roots = scratch.Matrix(n, 1);
        job.gaps = vectors;
        try
        {
            ParallelRegion.Run(job, (n + RootsPerPiece - 1) / RootsPerPiece, shared: n >= SharedFromOrder);
            job.roots.Column(0).CopyTo(values);
            job.MakeVectors(places);
        }
        finally
        {
            // The job outlives the solve, and must not keep its matrices.
            job.problem = job.roots = job.gaps = default;
        }
    }

    public void Run(int piece)
    {
        for (int i = piece * RootsPerPiece; i < Math.Min(problem.Rows, (piece + 1) * RootsPerPiece); i++) FindRoot(i);
    }

    /// <summary>Σ z²/(d - origin - τ), and its derivative in τ.</summary>
    private static (double Sum, double Slope) Sums(
        ReadOnlySpan<double> d,
        ReadOnlySpan<double> z,
        double origin,
        double tau
    )
    {
        Vector<double> sums = default;
        Vector<double> slopes = default;
        int j = 0;
        for (; j + Vector<double>.Count <= d.Length; j += Vector<double>.Count)
        {
            var weights = new Vector<double>(z[j..]);
            Vector<double> ratios =
                weights / (new Vector<double>(d[j..]) - new Vector<double>(origin) - new Vector<double>(tau));
            sums += weights * ratios;
            slopes += ratios * ratios;
        }

        double sum = Vector.Sum(sums);
        double slope = Vector.Sum(slopes);
        for (; j < d.Length; j++)
        {
            double ratio = z[j] / (d[j] - origin - tau);
            sum += z[j] * ratio;
            slope += ratio * ratio;
        }

        return (sum, slope);
    }

    /// <summary>
    /// The step to the root of c + s/(left - η) + t/(right - η), which matches the value and slope of the poles on each
    /// side (Bunch, Nielsen and Sorensen, 1978). The last root has no pole on its right.
    /// </summary>
    private static double Step(double f, double left, double leftSlope, double right, double rightSlope)
    {
        if (double.IsInfinity(right)) return left * f / (f - left * leftSlope);
        double c = f - left * leftSlope - right * rightSlope;
        double a = (left + right) * f - left * right * (leftSlope + rightSlope);
        double b = left * right * f;
        double root = Math.Sqrt(Math.Abs(a * a - 4 * b * c));
        return a > 0 ? 2 * b / (a + root) : (a - root) / (2 * c);
    }

    private void FindRoot(int i)
    {
        ReadOnlySpan<double> d = Poles;
        ReadOnlySpan<double> z = Weights;
        bool isLast = i == d.Length - 1;
        double origin = d[i];
        double low = 0;
        double high = isLast ? 2 * Kernel.Best.Dot(z, z) : d[i + 1] - d[i];
        double tau = high / 2;
        for (int step = 0; step < MostSteps; step++)
        {
            (double below, double leftSlope) = Sums(d[..(i + 1)], z[..(i + 1)], origin, tau);
            (double above, double rightSlope) = Sums(d[(i + 1)..], z[(i + 1)..], origin, tau);
            double f = 1 + below + above;
            if (Math.Abs(f) <= Rounding * (1 - below + above + Math.Abs(tau) * (leftSlope + rightSlope))) break;
            if (step == 0 && f < 0 && !isLast)
            {
                origin = d[i + 1];
                tau = -tau;
                high = 0;
            }

            if (f < 0) low = tau;
            else high = tau;
            double right = isLast ? double.PositiveInfinity : d[i + 1] - origin - tau;
            double next = tau + Step(f, d[i] - origin - tau, leftSlope, right, rightSlope);
            if (next == tau) break;
            if (!(next > low && next < high)) next = (low + high) / 2;
            if (next == low || next == high) break;
            tau = next;
        }

        roots[i, 0] = origin + tau;
        Span<double> column = gaps.Column(i);
        for (int j = 0; j < column.Length; j++) column[j] = d[j] - origin - tau;
    }

    /// <summary>Löwner's formula: zⱼ² = Π (λᵢ - dⱼ) / Π (dᵢ - dⱼ), where the second product omits i = j.</summary>
    private void MakeVectors(ReadOnlySpan<int> places)
    {
        int n = problem.Rows;
        using var scratch = new Scratch();
        Span<double> fitted = scratch.Vector(n);
        Span<double> work = scratch.Vector(n);
        ReadOnlySpan<double> d = Poles;
        fitted.Fill(1);
        for (int i = 0; i < n; i++)
        {
            work.Fill(-d[i]);
            Kernel.Best.AddScaled(1, d, work);
            work[i] = -1;
            Divide(gaps.Column(i), work, work);
            Kernel.Best.MultiplyEntries(1, fitted, work, fitted);
        }

        for (int j = 0; j < n; j++) fitted[j] = Math.CopySign(Math.Sqrt(Math.Abs(fitted[j])), Weights[j]);
        for (int i = 0; i < n; i++)
        {
            Span<double> column = gaps.Column(i);
            Divide(fitted, column, work);
            double scale = 1 / Math.Sqrt(Kernel.Best.Dot(work, work));
            for (int j = 0; j < n; j++) column[places[j]] = scale * work[j];
        }
    }

    private static void Divide(ReadOnlySpan<double> x, ReadOnlySpan<double> y, Span<double> result)
    {
        int j = 0;
        for (; j + Vector<double>.Count <= x.Length; j += Vector<double>.Count)
        {
            (new Vector<double>(x[j..]) / new Vector<double>(y[j..])).CopyTo(result[j..]);
        }

        for (; j < x.Length; j++) result[j] = x[j] / y[j];
    }
}
