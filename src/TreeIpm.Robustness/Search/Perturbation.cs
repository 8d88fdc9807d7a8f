namespace TreeIpm.Robustness;

/// <summary>A full block as a scalar times Left · Right*, for two unit vectors.</summary>
internal sealed record RankOne(Complex[] Left, Complex[] Right);

/// <summary>A value for each uncertain block, and a point s at which the loop is examined.</summary>
/// <param name="Factor">The factor γ on the bounds.</param>
/// <param name="Rate">s, which is jω on the boundary of stability. ω may be infinite.</param>
/// <param name="Coordinates">
/// One for each block. A real block or a delay is that share of γ times its bound. Any other has that phase, and is as
/// large as γ allows.
/// </param>
/// <param name="Directions">Those of the full blocks.</param>
internal sealed record Perturbation(double Factor, Complex Rate, double[] Coordinates, RankOne?[] Directions)
{
    /// <summary>If set, each delay in seconds, which then follows neither its coordinate nor the factor.</summary>
    public double[]? HeldDelays { get; init; }

    public double Omega => Rate.Imaginary;

    /// <summary>Block k's scalar, or its delay in seconds. At an infinite frequency there is no delay.</summary>
    public Complex Value(int k, Uncertainty block) =>
        block.Kind switch
        {
            UncertaintyKind.Delay when double.IsInfinity(Omega) => 0,
            UncertaintyKind.Delay when HeldDelays is not null => HeldDelays[k],
            UncertaintyKind.Real or UncertaintyKind.Delay => Factor * block.Bound * Coordinates[k],
            _ => Complex.FromPolarCoordinates(Factor * block.Bound, Coordinates[k]),
        };

    /// <summary>The scalar δ by which block k differs from its nominal value, and its derivatives.</summary>
    public Deviation DeviationOf(int k, Uncertainty block)
    {
        Complex value = Value(k, block);
        if (block.Kind == UncertaintyKind.Real) return new(value, Factor * block.Bound, value, 0);
        if (block.Kind != UncertaintyKind.Delay) return new(value, Complex.ImaginaryOne * value, value, 0);
        if (double.IsInfinity(Omega)) return default;

        // exp(-x) - 1 = -2 exp(-x/2) sinh(x/2), which keeps its digits for a short delay.
        Complex half = Rate * value / 2;
        Complex delta = -2 * Complex.Exp(-half) * Complex.Sinh(half);
        Complex byDelay = HeldDelays is null ? -Rate * (1 + delta) : 0;
        return new(delta, Factor * block.Bound * byDelay, value * byDelay, -value * (1 + delta));
    }
}

/// <summary>A block's δ, and its derivatives in its coordinate, in log γ and in s.</summary>
internal readonly record struct Deviation(Complex Value, Complex ByCoordinate, Complex ByFactor, Complex ByRate);
