using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// The boost G = η(2zz' - J) of the Nesterov-Todd scaling, where z'Jz = 1. Its inverse is (2(Jz)(Jz)' - J) / η.
/// Near the boundary x'Jx cancels, so all of it is in double-doubles.
/// </summary>
internal sealed class SecondOrderFrame : Frame
{
    private readonly bool isRotated;
    private readonly DoubleDouble[] z;
    private readonly DoubleDouble[] reflected;
    private readonly DoubleDouble eta;

    public SecondOrderFrame(Block block, FormPoint point)
        : base([.. Enumerable.Range(block.Start, block.Order).Select(v => (v, v))], point)
    {
        isRotated = block.Kind == ConeKind.Rotated;
        (DoubleDouble[] x, DoubleDouble sizeX) = Inside(X);
        (DoubleDouble[] s, DoubleDouble sizeS) = Inside(S);
        DoubleDouble[] w = Normalized([.. x.Zip(Reflect(s), (a, b) => a + b)]);
        z = Normalized([.. w.Select((value, k) => k < AxisLength ? value + Math.Sqrt(1.0 / AxisLength) : value)]);
        reflected = Reflect(z);
        eta = DoubleDouble.Sqrt(sizeX / sizeS);
    }

    /// <summary>The entries that the cone's axis has.</summary>
    private int AxisLength => isRotated ? 2 : 1;

    public override void MapDual(DoubleDoubleSpan s) => Apply(z, eta, s);

    public override void RestoreDual(DoubleDoubleSpan s) => Apply(reflected, 1 / eta, s);

    public override void MapPrimal(DoubleDoubleSpan x) => RestoreDual(x);

    public override void RestorePrimal(DoubleDoubleSpan x) => MapDual(x);

    private static DoubleDouble Dot(DoubleDouble[] a, DoubleDouble[] b)
    {
        DoubleDouble sum = 0;
        for (int k = 0; k < a.Length; k++) sum += a[k] * b[k];
        return sum;
    }

    /// <summary>Jx.</summary>
    private DoubleDouble[] Reflect(DoubleDouble[] x) =>
        [.. x.Select((value, k) => k >= AxisLength ? -value : x[AxisLength - 1 - k])];

    private DoubleDouble[] Normalized(DoubleDouble[] x)
    {
        DoubleDouble size = DoubleDouble.Sqrt(Dot(x, Reflect(x)));
        return Array.ConvertAll(x, value => value / size);
    }

    /// <summary>Raises a vector's axis until it is inside. Returns it over its size √(x'Jx), and that size.</summary>
    private (DoubleDouble[] Unit, DoubleDouble Size) Inside(double[] values)
    {
        for (double shift = LeastShift; double.IsFinite(shift); shift *= ShiftGrowth)
        {
            DoubleDouble[] x = Array.ConvertAll(values, value => (DoubleDouble)value);
            DoubleDouble square = Dot(x, Reflect(x));
            if (values[0] > 0 && square.High > 0) return (Normalized(x), DoubleDouble.Sqrt(square));
            for (int k = 0; k < AxisLength; k++)
            {
                values[k] = Math.Max(Math.Abs(values[k]), Math.Sqrt(Norms.Tiny)) * (1 + shift);
            }
        }

        throw new ArithmeticException("The point is not finite.");
    }

    /// <summary>Replaces x by factor · (2aa' - J)x.</summary>
    private void Apply(DoubleDouble[] a, DoubleDouble factor, DoubleDoubleSpan x)
    {
        DoubleDouble twice = 0;
        for (int k = 0; k < a.Length; k++) twice += 2 * a[k] * x[k];
        if (isRotated) (x[0], x[1]) = (x[1], x[0]);
        for (int k = 0; k < a.Length; k++) x[k] = factor * (twice * a[k] + (k < AxisLength ? -x[k] : x[k]));
    }
}
