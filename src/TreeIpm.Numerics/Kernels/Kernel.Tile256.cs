using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace TreeIpm.Numerics;

// A whole tile with 256-bit vectors, which needs all 16 registers. Through the generic lanes the compiler moves the
// sums about and spills one, which costs a third of the speed.
internal sealed unsafe partial class Kernel<T>
{
    [MethodImpl(Hot)]
    private static void MultiplyTile256(in Operands operands, double* left, double* right, double* c)
    {
        nint stride = operands.Stride;
        for (int j = 0; j < 4; j++)
        {
            Prefetch(c + j * stride);
            Prefetch(c + j * stride + Storage.Line);
            Prefetch(c + j * stride + TileRows - 1);
        }

        Vector256<double> a0 = default, b0 = default, c0 = default;
        Vector256<double> a1 = default, b1 = default, c1 = default;
        Vector256<double> a2 = default, b2 = default, c2 = default;
        Vector256<double> a3 = default, b3 = default, c3 = default;
        nint leftStep = operands.LeftStep;
        nint rightStep = operands.RightStep;
        nint second = operands.RightAcross;
        nint third = 2 * second;
        nint fourth = 3 * second;
        nint steps = operands.Depth;
        do
        {
            Vector256<double> x = Vector256.Load(left);
            Vector256<double> y = Vector256.Load(left + 4);
            Vector256<double> z = Vector256.Load(left + 8);
            Vector256<double> factor = Avx.BroadcastScalarToVector256(right);
            a0 = Fma.MultiplyAdd(x, factor, a0);
            b0 = Fma.MultiplyAdd(y, factor, b0);
            c0 = Fma.MultiplyAdd(z, factor, c0);
            factor = Avx.BroadcastScalarToVector256(right + second);
            a1 = Fma.MultiplyAdd(x, factor, a1);
            b1 = Fma.MultiplyAdd(y, factor, b1);
            c1 = Fma.MultiplyAdd(z, factor, c1);
            factor = Avx.BroadcastScalarToVector256(right + third);
            a2 = Fma.MultiplyAdd(x, factor, a2);
            b2 = Fma.MultiplyAdd(y, factor, b2);
            c2 = Fma.MultiplyAdd(z, factor, c2);
            factor = Avx.BroadcastScalarToVector256(right + fourth);
            a3 = Fma.MultiplyAdd(x, factor, a3);
            b3 = Fma.MultiplyAdd(y, factor, b3);
            c3 = Fma.MultiplyAdd(z, factor, c3);
            left += leftStep;
            right += rightStep;
        } while (--steps > 0);

        Put256(c, operands, a0, b0, c0);
        Put256(c + stride, operands, a1, b1, c1);
        Put256(c + 2 * stride, operands, a2, b2, c2);
        Put256(c + 3 * stride, operands, a3, b3, c3);
    }

    [MethodImpl(Inline)]
    private static void Put256(
        double* to,
        in Operands operands,
        Vector256<double> top,
        Vector256<double> middle,
        Vector256<double> bottom
    )
    {
        Vector256<double> scale = Vector256.Create(operands.Alpha);
        Fma.MultiplyAdd(top, scale, operands.Add ? Vector256.Load(to) : default).Store(to);
        Fma.MultiplyAdd(middle, scale, operands.Add ? Vector256.Load(to + 4) : default).Store(to + 4);
        Fma.MultiplyAdd(bottom, scale, operands.Add ? Vector256.Load(to + 8) : default).Store(to + 8);
    }
}
