using TreeIpm.Cones.Nonsymmetric;
using TreeIpm.Numerics.Extended;

namespace TreeIpm.Symbolic.Forms;

/// <summary>
/// An exponential or a power cone. Its automorphisms are all but diagonal, and would change no rounding. So it keeps
/// its coordinates, and G is the root of the barrier's Hessian, or of its inverse, times that of the cone's own μ.
/// </summary>
internal sealed class NonsymmetricFrame : Frame
{
    // G' and G⁻ᵀ.
    private readonly DoubleDoubleMatrix map;
    private readonly DoubleDoubleMatrix inverse;

    public NonsymmetricFrame(Block block, FormPoint point)
        : base([.. Enumerable.Range(block.Start, block.Order).Select(v => (v, v))], point)
    {
        int n = block.Order;
        ConeBarrier barrier = ConeBarrier.Of(block.Type);
        (double[] p, double[] q) = block.Kind.IsDualKind() ? (S, X) : (X, S);
        double[] work = new double[n];
        barrier.WriteCentralPoint(work);
        MoveInside(p, work, values => barrier.Contains(values));
        MoveInside(q, work, values => barrier.DualContains(values));
        double gap = Math.Max(Triangle.Dot(p, q), LeastShift * p.Zip(q, (a, b) => Math.Abs(a * b)).Sum());

        // With R'R = μF''(p), G' is R if p is s, and R⁻ᵀ if p is x.
        var root = new Triangle(new double[n * n], n);
        barrier.FactorHessian(p, root, work);
        var lower = new DoubleDoubleMatrix(n);
        var lowerInverse = new DoubleDoubleMatrix(n);
        for (int i = 0; i < n; i++)
        {
            for (int j = i; j < n; j++) lower[j, i] = Math.Sqrt(gap / barrier.Degree) * root[i, j];
        }

        lowerInverse.SetInverse(lower);
        (map, inverse) = (lowerInverse, lower);
        if (!block.Kind.IsDualKind()) return;
        lower.Transpose();
        lowerInverse.Transpose();
        (map, inverse) = (lower, lowerInverse);
    }

    public override bool IsAutomorphism => false;

    public override void MapDual(DoubleDoubleSpan s) => Multiply(map, s);

    public override void RestoreDual(DoubleDoubleSpan s) => Multiply(inverse, s);

    public override void MapPrimal(DoubleDoubleSpan x) => throw new NotSupportedException("It keeps its x.");

    public override void RestorePrimal(DoubleDoubleSpan x) => throw new NotSupportedException("It keeps its x.");

    private static void MoveInside(double[] values, double[] centre, Func<double[], bool> isInside)
    {
        double size = Math.Max(Norms.Largest(values), Math.Sqrt(Norms.Tiny));
        for (double shift = LeastShift * LeastShift; !isInside(values); shift *= ShiftGrowth)
        {
            if (!double.IsFinite(shift)) throw new ArithmeticException("The point is not finite.");
            Kernel.Best.AddScaled(shift * size, centre, values);
        }
    }

    private static void Multiply(DoubleDoubleMatrix matrix, DoubleDoubleSpan x)
    {
        var product = new DoubleDouble[x.Length];
        for (int j = 0; j < x.Length; j++)
        {
            for (int i = 0; i < x.Length; i++) product[i] += matrix[i, j] * x[j];
        }

        for (int i = 0; i < x.Length; i++) x[i] = product[i];
    }
}
