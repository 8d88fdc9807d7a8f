namespace TreeIpm.Power.Point;

/// <summary>
/// The power S = conj(Self) v² + K v w into a branch's end, where K = conj(Mutual) exp(i(θ - φ)), with its derivatives
/// in the angles and magnitudes (θ, φ, v, w) here and there.
/// </summary>
internal readonly struct PolarFlow
{
    public const int Variables = 4;

    private readonly Complex self;
    private readonly Complex k;
    private readonly double v;
    private readonly double w;

    /// <summary>In x, bus b has its angle at 2b and its magnitude at 2b + 1.</summary>
    public PolarFlow(BranchEnd end, ReadOnlySpan<double> x)
    {
        (double sin, double cos) = Math.SinCos(x[2 * end.Here] - x[2 * end.There]);
        self = Complex.Conjugate(end.Self);
        k = Complex.Conjugate(end.Mutual) * new Complex(cos, sin);
        v = x[2 * end.Here + 1];
        w = x[2 * end.There + 1];
    }

    public Complex Power => v * (self * v + k * w);

    private Complex Turned => new(-k.Imaginary, k.Real);

    /// <summary>The place in x of one of the four variables.</summary>
    public static int Place(BranchEnd end, int variable) =>
        2 * (variable % 2 == 0 ? end.Here : end.There) + variable / 2;

    public Complex Slope(int variable) =>
        variable switch
        {
            0 => Turned * (v * w),
            1 => -Turned * (v * w),
            2 => 2 * v * self + k * w,
            _ => k * v,
        };

    /// <summary>A second derivative, in the lower triangle.</summary>
    public Complex Curvature(int row, int column) =>
        (row, column) switch
        {
            (0, 0) or (1, 1) => -k * (v * w),
            (1, 0) => k * (v * w),
            (2, 0) => Turned * w,
            (2, 1) => -Turned * w,
            (3, 0) => Turned * v,
            (3, 1) => -Turned * v,
            (2, 2) => 2 * self,
            (3, 2) => k,
            _ => 0,
        };
}
