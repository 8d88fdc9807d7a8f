namespace TreeIpm.Robustness;

/// <summary>
/// A complex figure of the perturbed loop, which is an eigenvalue or a gain, and the derivatives of its logarithm.
/// A change dΔ moves that logarithm by <see cref="Left"/>* dΔ <see cref="Right"/>.
/// </summary>
internal sealed class Sensitivity
{
    /// <param name="loop">The loop.</param>
    /// <param name="at">Where it is taken.</param>
    /// <param name="value">The figure.</param>
    /// <param name="sides">The two vectors, over the channels.</param>
    /// <param name="byStates">The derivative in s with Δ held.</param>
    public Sensitivity(PerturbedLoop loop, Perturbation at, Complex value, RankOne sides, Complex byStates)
    {
        (Loop, At, Value, Left, Right, ByRate) = (loop, at, value, sides.Left, sides.Right, byStates);
        ByCoordinate = new Complex[loop.Blocks.Length];
        for (int k = 0; k < ByCoordinate.Length; k++)
        {
            Complex weight = Weight(k, at.Directions[k]);
            Deviation deviation = at.DeviationOf(k, loop.Blocks[k]);
            ByCoordinate[k] = weight * deviation.ByCoordinate;
            ByFactor += weight * deviation.ByFactor;
            ByRate += weight * deviation.ByRate;
        }
    }

    public PerturbedLoop Loop { get; }

    public Perturbation At { get; }

    public Complex Value { get; }

    public Complex[] Left { get; }

    /// <summary>The signals p.</summary>
    public Complex[] Right { get; }

    public Complex[] ByCoordinate { get; }

    /// <summary>The derivative in log γ.</summary>
    public Complex ByFactor { get; }

    public Complex ByRate { get; }

    /// <summary>The derivative in block k's scalar, if it has these directions.</summary>
    public Complex Weight(int k, RankOne? directions)
    {
        ReadOnlySpan<Complex> left = Left.AsSpan(Loop.Channels(k));
        ReadOnlySpan<Complex> right = Right.AsSpan(Loop.Channels(k));
        return directions is null
            ? ComplexVectors.Dot(left, right)
            : ComplexVectors.Dot(left, directions.Left) * ComplexVectors.Dot(directions.Right, right);
    }
}
