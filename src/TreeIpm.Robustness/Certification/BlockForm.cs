namespace TreeIpm.Robustness;

/// <summary>
/// A block's term in the LMI, which is not negative for any value of the block:
/// a p*Dp - q*Dq + 2 Re(b p*Dq) + e q*Gq + 2 Re(f p*Gq).
/// </summary>
/// <param name="Gain">The size of the block's values, by which units and G are scaled.</param>
/// <param name="POfD">a.</param>
/// <param name="CrossOfD">b.</param>
/// <param name="QOfG">e.</param>
/// <param name="CrossOfG">f.</param>
internal readonly record struct BlockForm(double Gain, double POfD, Complex CrossOfD, double QOfG, Complex CrossOfG)
{
    /// <summary>For |δ| ≤ γ. G belongs to a real δ.</summary>
    public static BlockForm OfNorm(double gamma) => new(gamma, gamma * gamma, 0, 0, Complex.ImaginaryOne);

    /// <summary>
    /// For δ = exp(-jψ) - 1 with ψ from 0 to φ. D's term is the disc through 0 and the arc's other end that has the
    /// centre m, and G's is the circle |δ + 1| = 1. At a full turn the disc is that circle's, and G is left out: a loop
    /// that is stable on the circle alone may still have a pole for a δ inside it.
    /// </summary>
    public static BlockForm OfArc(double phi)
    {
        if (phi >= Math.Tau) return new(Gain: 2, 0, -1, 0, 0);

        // The disc is α times the half-plane of the chord, plus β times the circle. With α = cos²(φ/4), it is at most
        // an eighth wider than the least disc.
        (double sin, double cos) = Math.SinCos(phi / 2);
        double alpha = (1 + cos) / 2;
        double beta = Math.Pow(Math.Sin(phi / 4), 2) * (2 + cos);
        var centre = new Complex(-beta, -alpha * sin);
        return new(2 * centre.Magnitude, 0, Complex.Conjugate(centre), -1, -1);
    }

    /// <summary>The entry of the matrix between p* and q, from those of D and G.</summary>
    public Complex Cross(Complex d, Complex g) => CrossOfD * d + CrossOfG * g;
}

/// <summary>How far the blocks' values reach: a factor on the bounds, at a frequency on the axis.</summary>
internal readonly record struct Extent(double Factor, double Omega);
