using MathNet.Numerics.LinearAlgebra;

namespace TreeIpm.Robustness;

/// <summary>Values of the uncertainties that make a network unstable, or its gain large.</summary>
public sealed class WorstCase
{
    private readonly Network network;
    private readonly Perturbation at;
    private readonly double[] effects;

    internal WorstCase(Network network, Sensitivity found, Complex? pole)
    {
        this.network = network;
        at = found.At;
        Pole = pole;
        effects =
        [
            .. found.Loop.Blocks.Select((block, k) =>
                (found.Weight(k, at.Directions[k]) * at.DeviationOf(k, block).Value).Magnitude
            ),
        ];
    }

    /// <summary>The frequency of the pole or of the peak, in radians a second. It may be infinite.</summary>
    public double Omega => at.Omega;

    /// <summary>
    /// The closed loop's pole that is not stable, in s or in z. It is null for a gain, and where the values leave the
    /// loop ill-posed.
    /// </summary>
    public Complex? Pole { get; }

    /// <summary>
    /// Each block's value, in the model's order, and its share of the first-order effect of all. A scalar is a matrix
    /// of one entry, and a delay is in seconds. A complex value is that of the block's response at the frequency.
    /// </summary>
    public IEnumerable<(string Subsystem, int Block, UncertaintyKind Kind, Matrix<Complex> Value, double Share)> Values
    {
        get
        {
            double total = Math.Max(Norms.Tiny, effects.Sum());
            return network
                .Subsystems.SelectMany(own => own.Blocks.Select((block, number) => (own.Name, number, block)))
                .Select((own, k) => (own.Name, own.number, own.block.Kind, Value(k, own.block), effects[k] / total));
        }
    }

    private Matrix<Complex> Value(int k, Uncertainty block)
    {
        (Complex[] left, Complex[] right) = at.Directions[k] ?? new RankOne([1], [1]);
        Complex scalar = at.Value(k, block);
        return Matrix<Complex>.Build.Dense(left.Length, right.Length, (a, b) =>
            scalar * left[a] * Complex.Conjugate(right[b])
        );
    }
}
