namespace TreeIpm.Control.Platoons;

/// <summary>
/// The gains from disturbances of the inputs to position errors, G(s) = ((τs³ + s²)I + (kₐs² + kᵥs + kₚ)M)⁻¹, as
/// natural logarithms.
/// </summary>
internal sealed class Amplification(Platoon platoon, InformationFlow flow)
{
    // The frequencies: so many over the poles' range and a decade beyond, and three at each of the sharpest resonances.
    private const int GridPoints = 100;
    private const double Decade = 10;
    private const int Resonances = 12;

    /// <summary>Frequencies this close have gains that differ by rounding alone, which can look like a peak.</summary>
    private const double SameFrequency = 1e-7;

    // Lanczos steps for a singular value: while the peak is sought, and at the peak.
    private const int SearchSteps = 12;
    private const int FinalSteps = 400;

    /// <summary>A Lanczos vector this short, beside the largest eigenvalue, ends the process.</summary>
    private const double Breakdown = 1e-9;

    private readonly Resolvent resolvent = new(flow);

    public static double[] Frequencies(Complex[] poles)
    {
        double low = poles.Min(pole => pole.Magnitude) / Decade;
        double high = poles.Max(pole => pole.Magnitude) * Decade;
        IEnumerable<double> grid =
            Enumerable.Range(0, GridPoints + 1).Select(k => low * Math.Pow(high / low, (double)k / GridPoints));
        IEnumerable<double> sharp = poles
            .Where(pole => pole.Imaginary > -pole.Real)
            .Distinct()
            .OrderBy(pole => -pole.Real)
            .Take(Resonances)
            .SelectMany(pole => new[] { pole.Imaginary + pole.Real, pole.Imaginary, pole.Imaginary - pole.Real });
        double[] all = [.. grid.Concat(sharp).Append(0).Order()];
        return [.. all.Where((omega, k) => k == 0 || omega - all[k - 1] > SameFrequency * omega)];
    }

    public double FirstToLast(double omega)
    {
        double log = Factor(omega);
        var x = new Complex[flow.Count];
        x[0] = 1;
        return log + resolvent.Solve(x) + Math.Log(x[^1].Magnitude);
    }

    public double AllToAll(double omega) => LargestSingularValue(omega, SearchSteps);

    public double AllToAllClosely(double omega) => LargestSingularValue(omega, FinalSteps);

    private static double Normalise(Complex[] x)
    {
        double norm = Math.Sqrt(x.Sum(value => value.Real * value.Real + value.Imaginary * value.Imaginary));
        foreach (ref Complex value in x.AsSpan()) value /= norm > 0 ? norm : 1;
        return norm;
    }

    /// <summary>G = (M + zI)⁻¹ / k(s), for the controller k. Factors M + zI, and returns log(1 / |k|).</summary>
    private double Factor(double omega)
    {
        Budget.ThrowIfExpired();
        var s = new Complex(0, omega);
        Complex controller = (platoon.Gains.Acceleration * s + platoon.Gains.Speed) * s + platoon.Gains.Position;
        resolvent.Factor((platoon.Lag * s + 1) * s * s / controller);
        return -Math.Log(controller.Magnitude);
    }

    /// <summary>Replaces x by the direction of G*Gx, and returns the logarithm of its length.</summary>
    private double Apply(Complex[] x) =>
        resolvent.Solve(x) + Math.Log(Normalise(x)) + resolvent.SolveAdjoint(x) + Math.Log(Normalise(x));

    /// <summary>σ_max(G), by Lanczos on G*G, which is first scaled by two steps of the power method.</summary>
    private double LargestSingularValue(double omega, int steps)
    {
        double log = Factor(omega);
        var random = new Random(1);
        Complex[] current = [.. Enumerable.Range(0, flow.Count).Select(_ => new Complex(random.NextDouble() - 0.5, 0))];
        Apply(current);
        double scale = Apply(current);
        var earlier = new Complex[flow.Count];
        var next = new Complex[flow.Count];
        List<(double Diagonal, double Beside)> rows = [];
        for (double beside = 0; rows.Count < Math.Min(steps, flow.Count) && (rows.Count == 0 || beside > Breakdown);)
        {
            current.CopyTo(next, 0);
            double length = Math.Exp(Apply(next) - scale);
            double diagonal = 0;
            for (int i = 0; i < next.Length; i++) diagonal += length * (Complex.Conjugate(current[i]) * next[i]).Real;
            for (int i = 0; i < next.Length; i++)
            {
                next[i] = length * next[i] - diagonal * current[i] - beside * earlier[i];
            }

            beside = Normalise(next);
            rows.Add((diagonal, beside));
            (earlier, current, next) = (current, next, earlier);
        }

        var band = new SymmetricBand(rows.Count, width: 1);
        foreach ((int k, (double diagonal, double beside)) in rows.Index())
        {
            band[k, k] = diagonal;
            if (k + 1 < rows.Count) band[k + 1, k] = beside;
        }

        return log + (scale + Math.Log(band.Eigenvalues().Max())) / 2;
    }
}
