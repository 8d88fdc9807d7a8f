namespace TreeIpm.Control.Platoons;

/// <summary>
/// Solves with M + zI by a sparse LU factorization in the vehicles' order, with no pivoting. A solution may grow past
/// any double along the platoon, so it comes back scaled, with the logarithm of the scale.
/// </summary>
internal sealed class Resolvent
{
    private const double MostWork = 2e7;
    private const double Huge = 1e60;

    /// <summary>Less is taken for zero, since arithmetic on subnormal numbers is very slow.</summary>
    private const double Tiny = 1e-290;

    private readonly InformationFlow flow;

    // By rows, off the diagonal: L's columns and values, and U's.
    private readonly int[][] lower;
    private readonly int[][] upper;
    private readonly Complex[][] lowerValues;
    private readonly Complex[][] upperValues;
    private readonly Complex[] inversePivots;

    /// <exception cref="NotSupportedException">The factor would fill in too much.</exception>
    public Resolvent(InformationFlow flow)
    {
        this.flow = flow;
        lower = new int[flow.Count][];
        upper = new int[flow.Count][];
        double work = 0;
        for (int i = 0; i < flow.Count; i++)
        {
            SortedSet<int> left = [.. flow.Heard[i].Keys];
            List<int> below = [];
            for (; left.Count > 0 && left.Min < i; left.Remove(below[^1]))
            {
                below.Add(left.Min);
                left.UnionWith(upper[left.Min]);
                work += 1 + upper[below[^1]].Length;
            }

            if (work > MostWork) throw new NotSupportedException("The links reach too far for so long a platoon.");
            lower[i] = [.. below];
            upper[i] = [.. left.Where(j => j != i)];
        }

        lowerValues = Array.ConvertAll(lower, row => new Complex[row.Length]);
        upperValues = Array.ConvertAll(upper, row => new Complex[row.Length]);
        inversePivots = new Complex[flow.Count];
    }

    /// <summary>Each pivot comes from its row's sum, since a small z would be lost beside the diagonal.</summary>
    public void Factor(Complex z)
    {
        var row = new Complex[flow.Count];
        var sums = new Complex[flow.Count];
        for (int i = 0; i < flow.Count; i++)
        {
            foreach ((int j, double weight) in flow.Heard[i]) row[j] = -weight;
            sums[i] = z + flow.Pinning[i];
            foreach ((int place, int k) in lower[i].Index())
            {
                Complex multiple = lowerValues[i][place] = row[k] * inversePivots[k];
                sums[i] -= multiple * sums[k];
                for (int e = 0; e < upper[k].Length; e++) row[upper[k][e]] -= multiple * upperValues[k][e];
                row[k] = 0;
            }

            Complex pivot = sums[i];
            foreach ((int place, int j) in upper[i].Index())
            {
                pivot -= upperValues[i][place] = row[j];
                row[j] = 0;
            }

            row[i] = 0;
            inversePivots[i] = 1 / pivot;
        }
    }

    /// <summary>Solves in place. The solution is x · exp(r), where r is the result.</summary>
    public double Solve(Complex[] x)
    {
        double log = 0;
        for (int i = 0; i < x.Length; i++)
        {
            for (int e = 0; e < lower[i].Length; e++) x[i] -= lowerValues[i][e] * x[lower[i][e]];
            log += RescaleIfLarge(x, i);
        }

        for (int i = x.Length - 1; i >= 0; i--)
        {
            for (int e = 0; e < upper[i].Length; e++) x[i] -= upperValues[i][e] * x[upper[i][e]];
            x[i] *= inversePivots[i];
            log += RescaleIfLarge(x, i);
        }

        return log;
    }

    /// <summary>As <see cref="Solve"/>, with (M + zI)ᴴ.</summary>
    public double SolveAdjoint(Complex[] x)
    {
        double log = 0;
        for (int i = 0; i < x.Length; i++)
        {
            x[i] *= Complex.Conjugate(inversePivots[i]);
            log += RescaleIfLarge(x, i);
            for (int e = 0; e < upper[i].Length; e++) x[upper[i][e]] -= Complex.Conjugate(upperValues[i][e]) * x[i];
        }

        for (int i = x.Length - 1; i >= 0; i--)
        {
            log += RescaleIfLarge(x, i);
            for (int e = 0; e < lower[i].Length; e++) x[lower[i][e]] -= Complex.Conjugate(lowerValues[i][e]) * x[i];
        }

        return log;
    }

    private static double Size(Complex value) => Math.Abs(value.Real) + Math.Abs(value.Imaginary);

    private static double RescaleIfLarge(Complex[] x, int i)
    {
        double size = Size(x[i]);
        if (size < Tiny) x[i] = 0;
        if (!(size > Huge)) return 0;
        foreach (ref Complex value in x.AsSpan()) value = Size(value) < Tiny * size ? 0 : value / size;
        return Math.Log(size);
    }
}
