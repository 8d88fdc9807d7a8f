namespace TreeIpm.Numerics;

/// <summary>Eigenvalues of a symmetric tridiagonal matrix.</summary>
internal static class Tridiagonal
{
    private const double Accuracy = 1e-4;
    private const int Shifts = 4;
    private const int MostSweepsPerValue = 60;
    private const double Rounding = 1.2e-16;

    /// <summary>The square of anything smaller might underflow.</summary>
    private const double Underflow = 1e-150;

    /// <summary>The least and the greatest eigenvalue, each at least as far from zero as its cap.</summary>
    public static (double Least, double Greatest) Ends(
        ReadOnlySpan<double> diagonal,
        ReadOnlySpan<double> subdiagonal,
        double lowCap,
        double highCap
    )
    {
        double greatest = double.IsInfinity(highCap) ? highCap : -Least(diagonal, subdiagonal, -1, -highCap);
        return (Least(diagonal, subdiagonal, 1, lowCap), greatest);
    }

    /// <summary>
    /// The least eigenvalue of <paramref name="sign"/> times the matrix, from below and to four digits, or
    /// <paramref name="cap"/> if none is less. The cap must be negative.
    /// </summary>
    public static double Least(ReadOnlySpan<double> diagonal, ReadOnlySpan<double> subdiagonal, double sign, double cap)
    {
        int n = diagonal.Length;
        double low = cap;
        double high = cap;
        for (int i = 0; i < n; i++)
        {
            low = Math.Min(
                low,
                sign * diagonal[i]
                    - (i > 0 ? Math.Abs(subdiagonal[i - 1]) : 0)
                    - (i < n - 1 ? Math.Abs(subdiagonal[i]) : 0)
            );
            high = Math.Min(high, sign * diagonal[i]);
        }

        // A shift is below every eigenvalue when all pivots of T - shift I are positive. Four shifts go side by side.
        for (bool first = true; high - low > -Accuracy * high; first = false)
        {
            double step = (high - low) / (first ? Shifts : Shifts + 1);
            double s1 = low + step;
            double s2 = s1 + step;
            double s3 = s2 + step;
            double s4 = first ? high : s3 + step;
            double p1 = 1;
            double p2 = 1;
            double p3 = 1;
            double p4 = 1;
            int below = Shifts;
            for (int i = 0; i < n && below > 0; i++)
            {
                double d = sign * diagonal[i];
                double square = i > 0 ? subdiagonal[i - 1] * subdiagonal[i - 1] : 0;
                p1 = d - s1 - square / p1;
                p2 = d - s2 - square / p2;
                p3 = d - s3 - square / p3;
                p4 = d - s4 - square / p4;
                if (!(p1 > 0)) below = 0;
                else if (!(p2 > 0)) below = Math.Min(below, 1);
                else if (!(p3 > 0)) below = Math.Min(below, 2);
                else if (!(p4 > 0)) below = Math.Min(below, 3);
            }

            (low, high) = below switch
            {
                0 => (low, s1),
                1 => (s1, s2),
                2 => (s2, s3),
                3 => (s3, s4),
                _ => (s4, high),
            };
        }

        return low;
    }

    /// <summary>The implicit QL iteration with Wilkinson's shift. It leaves the eigenvalues in the diagonal.</summary>
    public ref struct Iteration(Span<double> diagonal, Span<double> subdiagonal)
    {
        private readonly Span<double> d = diagonal;
        private readonly Span<double> e = subdiagonal;
        private int found;
        private int sweeps;

        public readonly bool Converged => found >= d.Length - 1;

        public readonly bool Done => Converged || sweeps > MostSweepsPerValue * d.Length;

        /// <summary>
        /// Sweeps until the record is full: each sweep's last column, its number of rotations, then their cosines
        /// and sines. Returns the length of the record.
        /// </summary>
        public int Advance(Span<double> record)
        {
            int used = 0;
            int n = d.Length;
            while (!Done && used + 2 * n + 2 <= record.Length)
            {
                int last = found;
                while (last < n - 1 && !IsNegligible(last)) last++;
                if (last == found) found++;
                else used += Sweep(last, record[used..]);
            }

            return used;
        }

        private readonly bool IsNegligible(int i) =>
            Math.Abs(e[i]) <= Rounding * (Math.Abs(d[i]) + Math.Abs(d[i + 1])) + Underflow;

        private int Sweep(int last, Span<double> record)
        {
            sweeps++;
            double g = (d[found + 1] - d[found]) / (2 * e[found]);
            double sin = 1;
            double cos = 1;
            double carried = 0;
            g = d[last] - d[found] + e[found] / (g + Math.CopySign(Math.Sqrt(g * g + 1), g));
            int used = 2;
            int i = last - 1;
            for (; i >= found; i--)
            {
                double f = sin * e[i];
                double b = cos * e[i];
                double r = Math.Sqrt(f * f + g * g);
                e[i + 1] = r;
                if (r == 0) break;
                sin = f / r;
                cos = g / r;
                g = d[i + 1] - carried;
                r = (d[i] - g) * sin + 2 * cos * b;
                carried = sin * r;
                d[i + 1] = g + carried;
                g = cos * r - b;
                record[used] = cos;
                record[used + 1] = sin;
                used += 2;
            }

            d[i + 1] -= carried;
            if (i < found) e[found] = g;
            e[last] = 0;
            record[0] = last;
            record[1] = used / 2 - 1;
            return used;
        }
    }
}
