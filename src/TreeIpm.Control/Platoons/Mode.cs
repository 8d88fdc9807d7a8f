namespace TreeIpm.Control.Platoons;

/// <summary>The part of a platoon that belongs to one eigenvalue λ of M: τs³ + (1 + λkₐ)s² + λkᵥs + λkₚ.</summary>
internal readonly struct Mode(Platoon platoon, Complex lambda)
{
    private const int MostIterations = 900;
    private const double Settled = 1e-16;

    /// <summary>
    /// The roots, by the iteration of Durand and Kerner, which finds small ones to their own precision.
    /// </summary>
    public Complex[] Poles()
    {
        (double position, double speed, double acceleration) = platoon.Gains;
        Complex a = (1 + lambda * acceleration) / platoon.Lag;
        Complex b = lambda * speed / platoon.Lag;
        Complex c = lambda * position / platoon.Lag;
        double radius = 1 + Math.Max(a.Magnitude, Math.Max(b.Magnitude, c.Magnitude));
        Complex[] roots = [.. Enumerable.Range(0, 3).Select(k => Complex.FromPolarCoordinates(radius, 1 + 2 * k))];
        for (int iteration = 0, settled = 0; iteration < MostIterations && settled < roots.Length; iteration++)
        {
            int k = iteration % 3;
            Complex s = roots[k];
            Complex step = (((s + a) * s + b) * s + c) / ((s - roots[(k + 1) % 3]) * (s - roots[(k + 2) % 3]));
            if (!Complex.IsFinite(step)) break;
            roots[k] -= step;
            settled = step.Magnitude <= Settled * s.Magnitude ? settled + 1 : 0;
        }

        return roots;
    }

    /// <summary>For a real λ, the peak of one over the polynomial on the imaginary axis.</summary>
    public double PeakGain()
    {
        // With x = ω², its squared size is (d - bx)² + x(c - ax)², whose slope in x is a quadratic.
        (double position, double speed, double acceleration) = platoon.Gains;
        double a = platoon.Lag;
        double b = 1 + lambda.Real * acceleration;
        double c = lambda.Real * speed;
        double d = lambda.Real * position;
        double half = b * b - 2 * a * c;
        double constant = c * c - 2 * b * d;
        double root = Math.Sqrt(half * half - 3 * a * a * constant);
        double x = half > 0 ? -constant / (half + root) : (root - half) / (3 * a * a);
        double least = x > 0 ? double.Hypot(d - b * x, Math.Sqrt(x) * (c - a * x)) : d;
        return 1 / Math.Min(d, least);
    }
}
